"""Every release opens the stores of all earlier ones whole, and answers on them as they did. See `make_dump.py`."""

import json
import shlex
from pathlib import Path

import pytest

from lattice_store.server.local import LocalServer
from lattice_store.store.database import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_store_opens_whole(version, cli, tmp_path, monkeypatch):
    dump = Path(__file__).with_name(f"format-{version}.dump")
    monkeypatch.setenv("LATTICE_STORE_HOME", str(tmp_path))
    try:
        cli("server", "restore", dump)
        for answer in map(json.loads, dump.with_suffix(".jsonl").read_text().splitlines()):
            rows = cli.rows(*shlex.split(answer["command"]))
            assert len(rows) == len(answer["rows"]) > 0, answer["command"]
            assert_holds(rows, answer["rows"], answer["command"])
    finally:
        LocalServer(tmp_path).stop()


def assert_holds(now, then, where):
    """Later releases may add fields."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{where}: {key}")
    elif isinstance(then, list):
        for one, other in zip(now, then, strict=True):
            assert_holds(one, other, where)
    else:
        assert now == pytest.approx(then), where
