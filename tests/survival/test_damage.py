"""Damaged caches, and a store that changes under a client."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers.small_disk import CAN_MOUNT, small_disk
from lattice_store import LatticeStoreError, Store
from lattice_store.demo.script import DATA
from lattice_store.store import model_cache
from lattice_store.support import cache, compiled

DAMAGES = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "one bit flipped": lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:],
}


@pytest.mark.parametrize("model", ["old", DATA / "harbor.arpa.gz"], ids=["stored", "file"])
def test_a_damaged_model_cache_is_rebuilt(stage, cli, monkeypatch, tmp_path, model):
    monkeypatch.setenv("LATTICE_STORE_CACHE", str(tmp_path))
    monkeypatch.setattr(model_cache, "_SMALLEST_FILE_BYTES", 0)
    command = "decode", stage.folder / "lattices", "--lm", model
    rows = cli.rows(*command)
    whole = {file: file.read_bytes() for file in tmp_path.glob("results-*/models/*")}
    assert whole
    for file, data in whole.items():
        for name, damage in DAMAGES.items():
            file.write_bytes(damage(data))
            assert cli.rows(*command) == rows, name
            assert file.read_bytes() == data, name


def test_what_a_killed_process_left_in_the_model_cache_is_cleared(monkeypatch, tmp_path):
    monkeypatch.setenv("LATTICE_STORE_CACHE", str(tmp_path))
    cache.root().mkdir()
    abandoned, in_use = (cache.root() / f"unfinished-{name}" for name in "ab")
    for file in abandoned, in_use:
        file.touch()
    os.utime(abandoned, (0, 0))
    cache.keep("models", "key", "value")
    assert (abandoned.exists(), in_use.exists()) == (False, True)


@pytest.mark.skipif(not CAN_MOUNT, reason="mounts a file system, which takes Linux and root")
def test_kernels_run_from_a_read_only_install_and_with_a_full_cache(tmp_path):
    with small_disk(tmp_path / "install", 1) as install, small_disk(tmp_path / "cache", 1) as disk:
        script = install.folder / "script.py"
        package, compiled_files = install.folder / "lattice_store", shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(compiled.__file__).parent, package / "support", ignore=compiled_files)
        (package / "__init__.py").touch()

        def release(number):
            subprocess.run(["mount", "-o", "remount,rw", install.folder], check=True)
            script.write_text(f"from {compiled.__name__} import kernel\nprint(kernel(lambda x: x + {number})(40))")
            subprocess.run(["mount", "-o", "remount,ro", install.folder], check=True)

        def run(**variables):
            homeless = {"HOME": str(install.folder), "PATH": os.environ["PATH"], **variables}
            done = subprocess.run([sys.executable, script], env=homeless, capture_output=True, text=True, check=True)
            return int(done.stdout), done.stderr

        release(1)
        answer, warning = run()
        assert answer == 41
        assert f"cannot keep compiled code in {install.folder}" in warning
        assert run(LATTICE_STORE_CACHE=str(disk.folder)) == (41, "")
        assert list(disk.folder.rglob("*.nbc"))

        release(2)
        disk.fill(leave_bytes=0)
        for _ in range(2):
            answer, warning = run(LATTICE_STORE_CACHE=str(disk.folder))
            assert answer == 42
            assert f"in {disk.folder}" in warning


def test_a_newer_store_is_refused_by_every_job_and_its_drafts_are_not_cleared(stage, cli, cypher):
    with Store() as connected_before:
        connected_before.list()
        cypher("MATCH (store:LatticeStore) SET store.format_version = 99 CREATE (:LatticeStoreDraft {owner: 'gone'})")
        last_commit = stage.database.outside_edits()
        for command in [*stage.commands.values(), ["delete", "corpus", "old", "--yes"]]:
            assert "has format version 99" in cli(*command, status=1).err
        with pytest.raises(LatticeStoreError, match="has format version 99"):
            connected_before.load(stage.folder / "lattices", corpus="new")
    assert stage.database.outside_edits() == last_commit


def test_a_client_goes_on_after_the_database_was_emptied(stage, cli, cypher):
    with Store() as store:
        store.list()
        cypher("MATCH (it) DETACH DELETE it")
        store.load(stage.folder / "lattices", corpus="new")
    assert len(cli.rows("list", "lattice", "--corpus", "new")) == 4
