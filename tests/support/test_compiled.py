"""Kernels give what the same functions give in plain Python."""

import subprocess
import sys
import threading
from typing import NamedTuple

import numpy as np
import psutil
import pytest

from lattice_store.support.compiled import inner, kernel, sized_kernel

RECORD = np.dtype([("count", np.int32), ("weight", np.float64)], align=True)


class Pair(NamedTuple):
    table: np.ndarray
    scale: float


@inner
def scaled(pair, row):
    return pair.table[row, 0] * pair.scale


def mixed(pair, column, records, is_on, small):
    total = 0.0
    for row in range(len(column)):
        total += pair.table[row, 1] * pair.scale + column[row]
        column[row] = -row
    records[0]["weight"] = total
    return Pair(pair.table[1:].copy(), total), records[:1], not is_on, small + small, len(column)


def arguments():
    table = np.arange(6.0).reshape(3, 2)
    table.flags.writeable = False
    whole = np.arange(12, dtype=np.int32).reshape(3, 4)
    return whole, (Pair(table, 0.5), whole[::-1, 2], np.ones(2, RECORD), np.True_, np.float32(0.1))


def test_every_kind_of_value_goes_in_and_comes_out():
    (ours, given), (theirs, plain) = arguments(), arguments()
    found, expected = kernel(mixed)(*given[:-1], small=given[-1]), mixed(*plain)
    np.testing.assert_equal(found, expected)
    np.testing.assert_equal(ours, theirs)
    assert [type(it) for it in found] == [Pair, np.ndarray, bool, float, int]
    assert found[1].dtype == RECORD and found[0].table.flags.writeable


def test_each_type_of_array_gets_its_own_code():
    first = kernel(lambda pair: scaled(pair, 1))
    assert [first(Pair(np.array([[1], [-3]], kind), 2.0)) for kind in (np.int8, np.float64)] == [-6, -6]


def test_an_array_is_reshaped_as_numpy_does_it():
    def middle_row(values):
        return values.reshape(-1, 6).reshape(-1, 3, 2)[:, 1] + np.asarray(values[5]).reshape(1, 1)

    np.testing.assert_equal(kernel(middle_row)(np.arange(24)), middle_row(np.arange(24)))


@kernel
def listed(count):
    ones, found = np.ones(count), [0]
    for at in range(min(count, 100_000)):
        found.append(at)
    return ones, len(found)


def test_what_a_kernel_allocates_is_freed():
    assert listed(100_000)[1] == 100_001
    before = psutil.Process().memory_info().rss
    for _ in range(300):  # 240 MB for the arrays, and as much for the lists
        listed(100_000)
    assert psutil.Process().memory_info().rss - before < 50e6


def test_an_array_too_large_for_the_machine_is_a_memory_error():
    with pytest.raises(MemoryError):
        listed(2**58)


def spin(flags):
    """Until another thread sets the first flag, or for a second or two. The second flag says that it has begun."""
    for turn in range(4 * 10**8):
        flags[1 + turn % flags[-1]] = 1
        if flags[0]:
            return True
    return False


@pytest.mark.parametrize(("size", "lets_others_run"), [(10, False), (10_000, True)])
def test_a_sized_kernel_lets_other_threads_run_unless_its_work_is_small(size, lets_others_run):
    flags, compiled = np.ones(size, np.int64), sized_kernel(spin)
    compiled(flags)
    flags[:2] = 0

    def answer():
        while not flags[1]:
            pass
        flags[0] = 1

    threading.Thread(target=answer, daemon=True).start()
    assert compiled(flags) == lets_others_run


def test_kept_code_runs_without_numba_until_anything_that_it_uses_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    script = """
import sys
from lattice_store.support.compiled import inner, kernel, sized_kernel
STEP = {}
move = inner(lambda x: x {} STEP)
print(kernel(lambda x: move(x))(40), "numba" in sys.modules)
"""
    runs = [(2, "+"), (2, "+"), (3, "+"), (3, "-")]
    printed = [subprocess.check_output([sys.executable, "-c", script.format(*it)], text=True).split() for it in runs]
    assert printed == [["42", "True"], ["42", "False"], ["43", "True"], ["37", "True"]]
