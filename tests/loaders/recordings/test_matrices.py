"""One matrix, however it was saved, gives one lattice."""

import gzip
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import safetensors.numpy
from scipy.special import log_softmax, softmax

from helpers.sounds import TOKENS, logits_of
from lattice_loaders.recordings.matrices import matrix_of_lattice
from lattice_store import Store
from loaders.reading_help import greedy_text, read_all

LOGITS = logits_of("_ _ N I SC E | _ _ _ _ _ _ B E _ EA C H _ _")
VOCAB = {token: column for column, token in enumerate(TOKENS)}
LETTERS = [" ", *TOKENS[2:]]
MODEL = "\\data\\\nngram 1=5\n\n\\1-grams:\n-99 <s>\n-1 </s>\n-1 nice\n-1 beach\n-1 hello\n\n\\end\\\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "vocab.json").write_text(json.dumps(VOCAB))
    (tmp_path / "lm.arpa").write_text(MODEL)
    np.save("clean.npy", LOGITS)
    return tmp_path


def readings(cli, *arguments):
    rows = cli.rows("decode", *arguments, "--nbest", 4)
    return {row["text"]: pytest.approx(row["acoustic"], abs=0.01) for row in rows}


def text_file(text, encoding="utf-8"):
    return lambda path: path.write_bytes(text.encode(encoding))


def rows_of(matrix, separator, end=""):
    return "".join(separator.join(f"{it:.6f}" for it in row) + end + "\n" for row in matrix)


FILES = {
    "log.npy": lambda path: np.save(path, log_softmax(LOGITS, axis=1).astype(np.float16)),
    "log10.npy": lambda path: np.save(path, log_softmax(LOGITS, axis=1) / np.log(10)),
    "costs.npy": lambda path: np.save(path, -log_softmax(LOGITS, axis=1)),
    "probabilities.npy": lambda path: np.save(path, softmax(LOGITS, axis=1).astype(">f8")),
    "percent.npy": lambda path: np.save(path, 100 * softmax(LOGITS, axis=1)),
    "transposed.npy": lambda path: np.save(path, LOGITS.T),
    "batch-first.npy": lambda path: np.save(path, LOGITS[None]),
    "time-first.npy": lambda path: np.save(path, LOGITS[:, None]),
    "padded.npy": lambda path: np.save(path, np.pad(LOGITS, [(0, 9), (0, 0)], constant_values=-100)),
    "m.npy.gz": lambda path: path.write_bytes(gzip.compress(path.with_name("clean.npy").read_bytes())),
    "m.npz": lambda path: np.savez_compressed(path, LOGITS),
    "own-tokens.npz": lambda path: np.savez(path, logits=LOGITS[:, ::-1], tokens=TOKENS[::-1], labels=[1, 2]),
    "m.safetensors": lambda path: safetensors.numpy.save_file({"x": LOGITS}, path, {"by": "a test"}),
    "m.json": text_file(json.dumps(LOGITS.tolist(), indent=1), "utf-16"),
    "object.json": text_file(json.dumps({"id": "m", "vocab": VOCAB, "logits": LOGITS.tolist()})),
    "m.csv": text_file(rows_of(LOGITS, ",").replace("\n", "\r\n"), "utf-8-sig"),
    "german.csv": text_file(rows_of(LOGITS, ";", end=";").replace(".", ",")),
    "spaced.csv": text_file(rows_of(LOGITS, ";").replace("\n", "\n;;;\n")),
    "savetxt.txt": lambda path: np.savetxt(path, LOGITS, header="a matrix"),
    "m.tsv": text_file(rows_of(LOGITS, "\t")),
    "pandas.csv": lambda path: pd.DataFrame(LOGITS).to_csv(path),
    "header.csv": lambda path: pd.DataFrame(LOGITS[:, ::-1], columns=TOKENS[::-1]).to_csv(path, index=False),
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_of_a_matrix_reads_alike(cli, folder, name):
    FILES[name](folder / name)
    assert readings(cli, name) == readings(cli, "clean.npy")
    [row] = cli.rows("decode", name)
    assert (row["lattice"], row["text"], row["lm"]) == (name.split(".")[0], "nise beech", 0)
    assert [(it["start"], it["end"]) for it in row["words"]] == [(0.0, 0.14), (0.22, 0.42)]


TOKEN_FILES = {
    "list.json": json.dumps(TOKENS),
    "reversed.json": json.dumps(dict(enumerate(TOKENS))),
    "tokenizer.json": json.dumps({"model": {"vocab": VOCAB}, "added_tokens": [{"content": "<s>", "id": len(VOCAB)}]}),
    "k2.txt": "".join(f"{it} {VOCAB[it]}\r\n" for it in sorted(VOCAB)).replace("<pad>", "<blk>").replace("|", " "),
    "from-one.txt": "".join(f"{it}\t{VOCAB[it]}\n" for it in TOKENS[1:]),
    "lines.txt": "\n".join(["<blank>", "<space>", *TOKENS[2:]]),
    "no-blank.txt": "# The letters\n" + "\n".join(LETTERS) + "\n",
    "stripped-space.txt": "\n" + "\n".join(TOKENS[2:]),
    "characters.txt": "".join(LETTERS) + "  \n   \n",
    "torchaudio.txt": "-" + "".join(TOKENS[1:]),
}


@pytest.mark.parametrize("name", TOKEN_FILES)
def test_every_form_of_the_tokens_reads_alike(cli, folder, name):
    (folder / name).write_bytes(TOKEN_FILES[name].encode())
    assert readings(cli, "clean.npy", "--tokens", name) == readings(cli, "clean.npy")


def test_a_model_rescores_in_its_own_case_and_warns_of_nothing(cli, folder):
    assert cli("decode", "clean.npy", "--lm", "lm.arpa", "--format", "text")[1:] == ("clean nice beach\n", "")
    (folder / "loud.arpa").write_text(MODEL.replace("nice", "NICE").replace("beach", "BEACH").replace("hello", "HI"))
    assert cli.rows("decode", "clean.npy", "--lm", "loud.arpa")[0]["text"] == "NICE BEACH"
    assert cli.rows("decode", "clean.npy", "--lm", "loud.arpa", "--lexicon", "none")[0]["text"] == "nice beach"
    assert cli.rows("decode", "clean.npy", "--lm", "lm.arpa", "--case", "upper")[0]["text"] == "NICE BEACH"
    (folder / "other.arpa").write_text(MODEL.replace("nice", "nett").replace("beach", "strand"))
    assert "most words are unknown" in cli("decode", "clean.npy", "--lm", "other.arpa").err


def test_a_name_survives_at_a_price_that_grows_with_its_length(cli):
    np.save("name.npy", logits_of("H E L _ L O | T I T U S"))
    rows = [cli.rows("decode", "name.npy", "--lm", "lm.arpa", "--unknown-penalty", it)[0] for it in (0, 1.5, -1.5)]
    assert [row["text"] for row in rows] == ["hello titus"] * 3
    assert [row["lm"] for row in rows] == pytest.approx(-7 * np.log(10) - np.array([0, 7.5, 7.5]))


def test_a_word_list_decides_when_there_is_no_model(cli, folder):
    (folder / "words.dict").write_text(";;; a comment\nNICE  N AY1 S\nBEACH(2)  B IY1 CH\n")
    [row] = cli.rows("decode", "clean.npy", "--lexicon", "words.dict")
    assert (row["text"], row["lm"]) == ("NICE BEACH", 0)
    assert "no such file" in cli("decode", "clean.npy", "--lexicon", "absent.txt", status=1).err


def test_word_pieces(cli, folder):
    pieces = ["<unk>", "▁n", "ice", "▁be", "ach", "▁beach"]
    (folder / "pieces.txt").write_text("\n".join(pieces), encoding="utf-8")
    rows = np.eye(7)[[6, 1, 2, 6, 6, 3, 4, 6]]
    rows[5, [3, 5]], rows[6, [4, 6]] = 0.5, 0.5
    np.save("pieces.npy", rows)
    [best, *_] = cli.rows("decode", "pieces.npy", "--tokens", "pieces.txt", "--frame-shift", 0.08)
    assert (best["text"], np.exp(best["acoustic"])) == ("nice beach", pytest.approx(0.5))
    assert [(it["start"], it["end"]) for it in best["words"]] == [(0.08, 0.24), (0.4, pytest.approx(0.5, abs=0.07))]


@pytest.mark.parametrize(
    ("matrix", "tokens", "option", "value", "text"),
    [
        (0.6 * softmax(LOGITS, axis=1), TOKENS, "--values", "probabilities", "nise beech"),
        (logits_of("A B A"), LETTERS, "--blank", "first", "aba"),
        (LOGITS, ["0", *TOKENS[1:]], "--blank", "0", "nise beech"),
        (LOGITS, ["<pad>", "+", *TOKENS[2:]], "--separator", "+", "nise beech"),
        (LOGITS, ["<pad>", "+", *TOKENS[2:]], "--separator", "none", "nise+beech"),
        (logits_of("A A B _ B"), ["<pad>", "+", *TOKENS[2:]], "--separator", "each", "a b b"),
    ],
)
def test_what_is_ambiguous_names_its_option(cli, folder, matrix, tokens, option, value, text):
    np.save("m.npy", matrix)
    (folder / "vocab.json").write_text(json.dumps(tokens))
    assert option in cli("decode", "m.npy", status=1).err
    assert cli.rows("decode", "m.npy", option, value)[0]["text"] == text


class Trap:
    def __reduce__(self):
        return open, ("unpickled", "w")


BAD = {
    "objects.npy": (lambda path: np.save(path, np.array([Trap()])), "pickled"),
    "objects.npz": (lambda path: np.savez(path, np.array([Trap()])), "pickled"),
    "m.pkl": (lambda path: path.write_bytes(pickle.dumps(Trap())), "is a pickle"),
    "short.npy": (lambda path: path.write_bytes(path.with_name("clean.npy").read_bytes()[:400]), "cut short"),
    "short.npz": (lambda path: path.write_bytes(b"PK\x03\x04" + bytes(99)), "cut short"),
    "short.safetensors": (lambda path: path.write_bytes(safetensors.numpy.save({"x": LOGITS})[:-9]), "cut short"),
    "nan.npy": (lambda path: np.save(path, np.where(np.arange(21)[:, None] == 7, np.nan, LOGITS)), "frame 7"),
    "narrow.npy": (lambda path: np.save(path, LOGITS[:, :9]), "9 columns, but there are 18 tokens"),
    "empty.npy": (lambda path: np.save(path, LOGITS[:0]), "no frames"),
    "flat.npy": (lambda path: np.save(path, LOGITS[0]), "shape (18,)"),
    "ragged.json": (text_file("[[1, 2, 3], [1, 2]]"), "differ in length"),
    "ragged.csv": (text_file(rows_of(LOGITS, ",") + "1,2\n"), "ragged.csv:22: has 2 numbers"),
    "first.csv": (text_file("n/a" + rows_of(LOGITS, ",")[8:]), "first.csv:1: expected a number, found 'n/a'"),
    "word.csv": (text_file(rows_of(LOGITS, ",") + "1,two\n"), "word.csv:22: expected a number, found 'two'"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_named_and_the_batch_goes_on(cli, folder, name):
    write, message = BAD[name]
    write(folder / name)
    result = cli("decode", name, "clean.npy", "--format", "text", status=1)
    assert result.out == "clean nise beech\n"
    assert message in result.err
    assert name in result.err
    assert not (folder / "unpickled").exists()


def test_several_matrices_in_one_file(cli):
    np.savez("named.npz", one=LOGITS, two=LOGITS[:7])
    np.savez("batch.npz", logits=np.stack([LOGITS, LOGITS], axis=1), lengths=[7, 21])
    texts = "one nise beech\ntwo nise\nbatch-1 nise\nbatch-2 nise beech\n"
    assert cli("decode", "named.npz", "batch.npz", "--format", "text").out == texts


def test_a_folder_gives_its_lattices_before_its_matrices(cli, folder, samples):
    (samples[0] / "embedding.npy").write_bytes((folder / "clean.npy").read_bytes())
    (samples[0] / "sound.wav").write_bytes(b"RIFF")
    assert "embedding" not in cli("decode", samples[0]).out
    assert "--tokens" in cli("decode", samples[0], "--from", "ctc", status=1).err


@pytest.mark.slow
def test_arrays_and_tensors_from_python():
    import torch

    with Store() as store:
        tensor = torch.tensor(LOGITS, requires_grad=True).to(torch.bfloat16)[None]
        assert list(store.decode(tensor, tokens=VOCAB, lm="lm.arpa").text) == ["nice beach"]
        assert list(store.decode([LOGITS, LOGITS[:7]], tokens=TOKENS).lattice) == ["matrix-1", "matrix-2"]
        assert list(store.decode({"talk": LOGITS}, tokens="vocab.json").lattice) == ["talk"]


def test_a_stored_lattice_keeps_its_defaults_and_leads_back_to_its_matrix(cli, cypher):
    cli("load", "clean.npy", "--corpus", "c", "--lm", "lm.arpa", "--lattice-beam", 9)
    [stored] = cypher("MATCH (it:Lattice) RETURN it {.lattice_beam, .unknown_penalty, .lm_scale, .format} AS it")
    assert stored["it"] == {"lattice_beam": 9, "unknown_penalty": 2, "lm_scale": 0.7, "format": "ctc"}
    assert cypher("MATCH ()-[arc:ARC]->() RETURN DISTINCT arc.lm AS lm") == [{"lm": 0}]
    from_file = cli.rows("decode", "clean.npy", "--lm", "lm.arpa", "--lattice-beam", 9, "--nbest", 9)
    assert cli.rows("decode", "--corpus", "c", "--lm", "lm.arpa", "--nbest", 9) == from_file
    [lattice] = read_all("clean.npy", frame_shift_seconds=0.04)
    assert (greedy_text(matrix_of_lattice(lattice)), matrix_of_lattice(lattice).end_seconds) == ("NISE BEECH", 0.84)


def test_a_matrix_needs_no_part_of_the_audio_extra():
    script = (
        "import sys; sys.modules.update(torch=None, av=None, transformers=None, pocketsphinx=None)\n"
        "from lattice_store.cli.app import run\n"
        "run(['decode', 'clean.npy', '--format', 'text'])\n"
        "open('a.wav', 'w').write('RIFF....WAVE'); run(['decode', 'a.wav', '--lexicon', 'none'])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "clean nise beech\n"
    assert 'pip install ".[audio]"' in done.stderr


def test_a_word_spelled_like_a_pause_brings_no_advice(cli, tmp_path):
    np.save(tmp_path / "spelled.npy", np.log(np.eye(5)[[2, 3, 4, 0, 1, 0]] * 0.95 + 0.01))
    (tmp_path / "vocab.json").write_text(json.dumps({token: at for at, token in enumerate(["<pad>", "|", *"sil"])}))
    result = cli("decode", tmp_path / "spelled.npy", "--format", "jsonl")
    assert result.rows[0]["text"] == "sil"
    assert "--silence" not in result.err


@pytest.mark.parametrize("top", ["a,b,<pad>,|", "a, b, <pad>, |", "Frames of line 1\na,b,<pad>,|"])
def test_a_header_of_tokens_as_people_save_it(top, cli, tmp_path):
    (tmp_path / "m.csv").write_text(f"{top}\n0.7,0.1,0.1,0.1\n0.1,0.1,0.7,0.1\n0.1,0.7,0.1,0.1\n")
    assert cli("decode", tmp_path / "m.csv", "--format", "text").out == "m ab\n"
