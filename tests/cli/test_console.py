"""What Windows does otherwise, as far as it can be shown elsewhere, and output that cannot be written."""

import errno
import io
import subprocess
import sys
from pathlib import Path

import pytest

from lattice_store.cli import console


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(console, "_IS_WINDOWS", True)


def test_wildcards_are_expanded_on_windows(windows, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in "b.slf", "a.slf", "[a] c.slf", "a.txt":
        Path(name).touch()
    assert console.expand_wildcards(["load", "?.slf", "[a]*"]) == ["load", "a.slf", "b.slf", "[a] c.slf"]
    kept = ["*.lat", "--cypher", "MATCH (n) RETURN *", "what?", "[a].slf"]
    assert console.expand_wildcards(kept) == kept


def test_a_closed_pipe_on_windows(windows):
    assert console.is_broken_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert not console.is_broken_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.slf"))


def test_redirected_output_is_the_same_bytes_on_windows(monkeypatch):
    for name in "stdout", "stderr":
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n"))
    console.use_utf8()
    print("語", flush=True)
    assert sys.stdout.buffer.getvalue() == "語\n".encode()


@pytest.mark.skipif(sys.platform != "linux", reason="writes to /dev/full")
@pytest.mark.parametrize("command", ["--version", "server status"])
def test_output_to_a_full_disk_gets_one_line(command):
    with Path("/dev/full").open("w") as full:
        arguments = [sys.executable, "-m", "lattice_store", *command.split()]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    [message] = done.stderr.splitlines()
    assert message.startswith("error: the disk of the output")
    assert done.returncode == 1
