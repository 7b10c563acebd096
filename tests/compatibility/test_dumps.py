"""Every release opens the stores of all earlier ones whole, and answers on them as they did. See `make_dump.py`."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import neo4j
import pytest

from lattice_store.server.local import LocalServer
from lattice_store.store.database import FORMAT_VERSION

HERE = Path(__file__).parent
KILLED_MIGRATION = """
import os
from lattice_store import Store
from lattice_store.store import migration

def write_or_die(lattices, transaction, write=migration._write, done=[]):
    write(lattices, transaction)
    if len(done) == 3:
        os._exit(9)
    done.append(1)

migration.BATCH_ARCS, migration._write = 1, write_or_die
Store().list()
"""


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    yield (server := LocalServer(tmp_path_factory.mktemp("home")))
    server.stop()


@pytest.fixture
def restore(cli, local, monkeypatch):
    monkeypatch.setenv("LATTICE_STORE_HOME", str(local.layout.root.parent))
    return lambda name: cli("server", "restore", HERE / f"{name}.dump", "--replace")


def test_a_released_store_opens_whole(restore, cli):
    restore("format-1")
    assert_answers(cli, "format-1")


def test_a_store_of_recordings_opens_whole_though_its_migration_is_killed(restore, local, cli):
    def count(pattern):
        at = local.start()
        with neo4j.GraphDatabase.driver(at.uri, auth=(at.username, at.password)) as driver:
            return driver.execute_query(f"MATCH {pattern} RETURN count(*)").records[0][0]

    restore("format-1-recordings")
    assert subprocess.run([sys.executable, "-c", KILLED_MIGRATION]).returncode == 9
    assert (count("()-[:CURRENT]->()"), count("(:LatticeStore {format_version: 1})")) == (3, 1)

    assert_answers(cli, "format-1-recordings")
    assert count("(:Lattice)") == count("(:Document)<-[:PART_OF]-(:Lattice)-[:CURRENT]->(:Path)") == 7
    assert (count("(:Document)"), count(f"(:LatticeStore {{format_version: {FORMAT_VERSION}}})")) == (6, 1)
    [own] = cli.rows("find", "the captain", "--corpus", "talks")
    assert [own] == cli.rows("find", "the captain", "--corpus", "talks", "--lm", "builtin:en-us")
    [row] = cli.rows("find", "quinoa", "--corpus", "talks")  # only the old run has Whisper's word
    assert row["in_best_path"] and row["probability"] > 0.5
    assert "the quinoa with" in cli("export", "--corpus", "talks", "--lattice", "card", "--to", "text", "-o", "-").out
    page = "--lattice", "page-a", "--lattice", "page-z"
    assert cli("export", "--corpus", "mixed", *page, "--to", "text", "-o", "-").out == "Dear\nSir\n"


def assert_answers(cli, name):
    for answer in map(json.loads, (HERE / f"{name}.jsonl").read_text().splitlines()):
        rows = cli.rows(*shlex.split(answer["command"]))
        assert len(rows) == len(answer["rows"]) > 0, answer["command"]
        assert_holds(rows, answer["rows"], answer["command"])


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
