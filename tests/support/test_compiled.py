"""Kernels, each in a process with a cache of its own."""

import os
import subprocess
import sys

import numpy as np
import pytest

from lattice_store.support import compiled
from lattice_store.support.compiled import kernel

MOVES = """
from lattice_store.support.compiled import inner

@inner
def move(x):
    return x + {}
"""
SUMS = """
import logging
from lattice_loaders.moves import move
from lattice_store.support.compiled import kernel

logging.basicConfig(level=logging.INFO, format="%(message)s")

@kernel
def moved(x):
    return move(x)
"""


@pytest.fixture
def run(tmp_path):
    """Gives what a kernel makes of 40, and whether it said that it was compiling."""
    (package := tmp_path / "lattice_loaders").mkdir()
    (package / "__init__.py").touch()
    (package / "sums.py").write_text(SUMS)

    def run(step):
        (package / "moves.py").write_text(MOVES.format(step))
        command = sys.executable, "-B", "-c", "from lattice_loaders.sums import moved; print(moved(40))"
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True, check=True)
        return int(done.stdout), "compiling, once" in done.stderr

    return run


def test_code_is_kept_until_a_callee_in_another_file_changes(run):
    assert [run(2), run(2), run(3)] == [(42, True), (42, False), (43, True)]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_that_was_cut_short_is_made_again(run, tmp_path, suffix):
    run(2)
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert [run(2), run(2)] == [(42, True), (42, False)]


@kernel
def element(values, at):
    if at < 0:
        raise ValueError("negative")
    return values[at]


def test_an_error_in_a_kernel_is_itself_and_the_tests_check_bounds():
    with pytest.raises(ValueError, match="negative"):
        element(np.ones(3), -1)
    with pytest.raises(IndexError):
        element(np.ones(3), 3)


def test_a_command_that_needs_no_kernel_does_not_import_numba():
    script = f"import sys, {compiled.__name__}, lattice_store.cli.app as app; app.run(['server', 'status'])"
    printed = subprocess.check_output([sys.executable, "-c", f"{script}; print('numba' in sys.modules)"], text=True)
    assert printed.split()[-1] == "False"
