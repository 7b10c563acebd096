"""`survival/test_full_disk.py` has the same on a log that Neo4j wrote."""

import random

import pytest

from lattice_store.server.transaction_log import cut_repeated_tail

LOG = random.Random(0).randbytes(5 << 20)


@pytest.mark.parametrize("copied", [32, 511, 512, 4097, 512 << 10, 4 << 20])
def test_a_copy_is_cut_off(tmp_path, copied):
    (tmp_path / "log").write_bytes(LOG + LOG[-copied:])
    assert cut_repeated_tail(tmp_path / "log") == copied
    assert (tmp_path / "log").read_bytes() == LOG


@pytest.mark.parametrize(
    "content",
    [b"", LOG, LOG[:1000], LOG[:1000] + bytes(9 << 20), bytes(1 << 20), LOG + LOG[-8:], LOG + b"x" + LOG[-999:]],
    ids=["empty", "whole", "short", "with spare room", "only spare room", "by chance", "one byte differs"],
)
def test_any_other_log_is_left_alone(tmp_path, content):
    (tmp_path / "log").write_bytes(content)
    assert cut_repeated_tail(tmp_path / "log") == 0
    assert (tmp_path / "log").read_bytes() == content
