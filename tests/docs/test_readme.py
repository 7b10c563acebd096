"""The README's commands, as printed."""

import os
import shlex
import shutil
import subprocess
import sys

from docs.test_examples import ROOT, blocks
from helpers.sounds import CARD
from jobs.test_current import write_call
from lattice_store.demo.script import DATA
from lattice_store.media.files import digest_of
from lattice_store.support.cache import root
from lattice_store.support.defaults import WAV2VEC2

WITHOUT_AUDIO_EXTRA = (
    "import sys; sys.modules.update(torch=None, transformers=None, pocketsphinx=None, av=None, huggingface_hub=None)\n"
    "from lattice_store.cli.app import main; main()"
)


def test_from_a_recording_to_a_store_that_needs_nothing_else(database, cli, tmp_path, monkeypatch):
    def bare(*arguments):
        variables = os.environ | {"LATTICE_STORE_CACHE": str(tmp_path / "empty")}
        command = [sys.executable, "-c", WITHOUT_AUDIO_EXTRA, *arguments]
        return subprocess.run(command, env=variables, check=True, stdout=subprocess.PIPE, text=True).stdout

    cache = tmp_path / "cache"
    (cache / root().name).mkdir(parents=True)
    (root() / "models").mkdir(parents=True, exist_ok=True)
    (cache / root().name / "models").symlink_to(root() / "models")
    monkeypatch.setenv("LATTICE_STORE_CACHE", str(cache))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.py").symlink_to(ROOT / "run.py")
    shutil.copy(CARD, "talk.mp3")
    subtitles, printed = tmp_path / "subtitles" / "talk.srt", []
    for line in blocks("README.md", "sh")[1].splitlines():
        if " correct " in line.partition("#")[0]:
            subtitles.write_text(subtitles.read_text().replace("Thornton", "Thorntonne"))
        printed.append(subprocess.run(line, shell=True, check=True, stdout=subprocess.PIPE, text=True).stdout)
    assert printed[0].startswith("talk I paid for the quinoa with my credit card")
    assert "[credit card" in printed[1] and "quinoa" in (tmp_path / "talk.html").read_text()
    kept = list((cache / root().name / "recordings" / digest_of(CARD)).iterdir())
    assert any(b"quinoa" in it.read_bytes() for it in kept)
    assert not any(it.stat().st_mode & 0o077 for it in (cache, cache / root().name / "recordings", *kept))

    assert " Thorntonne." in cli("transcribe", "talk.mp3", "--corpus", "talks", "--replace").out
    cli("transcribe", "talk.mp3", "--corpus", "fast", "--recognizer", WAV2VEC2)  # its n-gram model is in the extra
    assert cli.rows("find", "quinoa", "--corpus", "fast") == []  # beside wav2vec2, only Whisper has that word
    cli("transcribe", "talk.mp3", "--corpus", "best", "--recognizer", WAV2VEC2, "--quality", "best")
    with_model = cli("find", "credit card", "--corpus", "fast", "--format", "jsonl").out
    (tmp_path / "talk.mp3").unlink()
    assert bare("find", "credit card", "--corpus", "fast", "--format", "jsonl") == with_model != ""
    for corpus in "talks", "best":
        assert "[quinoa]" in bare("find", "quinoa", "--corpus", corpus)
    assert "[Thorntonne.]" in bare("find", "Thorntonne", "--corpus", "talks")
    assert " Thorntonne." in bare("export", "--corpus", "talks", "--to", "srt", "-o", "-")
    bare("review", "--corpus", "talks", "-o", "bare.html")
    assert "Thorntonne" in (tmp_path / "bare.html").read_text()

    cli("delete", "lattice", "talk", "--corpus", "talks", "--yes")
    assert not any(it.exists() for it in kept)
    assert not any(
        b"quinoa" in it.read_bytes() for it in (cache / root().name / "recordings").rglob("*") if it.is_file()
    )


def test_with_files_that_one_already_has(database, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in "deepgram", "whisper":
        write_call(tmp_path / folder / "call.json", [(0, "Good morning.")])
    (tmp_path / "truth.txt").write_text("call good morning\n")
    shutil.copytree(DATA / "lattices", "lattices")
    shutil.copy(DATA / "harbor.arpa.gz", "model.arpa.gz")
    for line in blocks("README.md", "sh")[2].splitlines():
        if (arguments := shlex.split(line, comments=True)[1:])[0] not in ("browse", "server"):  # in tests/server
            assert cli(*arguments).out, line
