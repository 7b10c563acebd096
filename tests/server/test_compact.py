"""`server compact` and `server backup` keep all that is live, and nothing that was deleted.

Each copy starts a Neo4j, so one test does much. A full disk is in `survival/test_full_disk.py`.
"""

import stat
import subprocess
import sys

import pytest

from helpers.waiting import wait_until
from lattice_store.server import graph_copy
from lattice_store.server.bolt import open_session
from lattice_store.server.dumps import unpack_dump
from lattice_store.server.layout import Layout
from lattice_store.server.local import LocalServer
from lattice_store.server.process import all_servers
from lattice_store.store.drafts import drafting

LONG, SHORT, TRASHED, KEPT = "Zebrafinch-" * 9, "quokkazephyr", "Unswept-" * 12, "Heron-" * 16
VALUES = [
    *("''", "'a'", r"""'line\r\nbreak, "quote" \' \\ \u0000 語 😀'""", "true", "-9223372036854775808"),
    *("0.0 / 0", "1.0 / 0", "-1.0 / 0", "-0.0", "0.1 + 0.2", "4.9e-324", "1.0"),
    *("date('2024-02-29')", "date('+999999999-12-31')", "date('-0044-03-15')", "localtime('23:59:59.999999999')"),
    *("time({hour: 1, nanosecond: 1, minute: 0, second: 0, timezone: '+05:30:15'})", "localdatetime('+10000-01-01')"),
    *("datetime('2024-10-27T02:30+01:00[Europe/Berlin]')", "datetime('2024-10-27T02:30+02:00[Europe/Berlin]')"),
    *("datetime('1850-01-01T12:00[Europe/Berlin]')", "datetime('2100-07-01T12:00[America/New_York]')"),
    *("datetime('2024-01-01T00:00:00.000000001Z')", "duration({months: -14, days: 3, nanoseconds: -1})"),
    "datetime('-999999999-01-02T00:00:00.5-03:30')",
    "duration({seconds: 9007199254740993, nanoseconds: 999999999})",
    *("point({x: 0.1, y: -2})", "point({latitude: 55.6, longitude: 12.9, height: 3})"),
]
SCHEMA = [
    "CONSTRAINT `mine unique` FOR (it:`Odd ``one```) REQUIRE it.at IS UNIQUE",
    "INDEX `mine range` FOR ()-[it:`odd type`]-() ON (it.at, it.`score:a b`)",
    "TEXT INDEX `mine text` FOR (it:Mine) ON (it.text)",
    "POINT INDEX `mine point` FOR (it:Mine) ON (it.`score:a b`)",
    "FULLTEXT INDEX `mine words` FOR (it:Mine|Lattice) ON EACH [it.text, it.reference] "
    "OPTIONS {indexConfig: {`fulltext.analyzer`: 'english'}}",
    "VECTOR INDEX `mine vector` FOR (it:Mine) ON (it.vector) OPTIONS {indexConfig: {`vector.dimensions`: 2}}",
]
# As text that Neo4j writes, so that the driver can hide no difference. Clearing the trash adds to `commits`.
DESCRIBED = """[key IN keys(it) WHERE key <> 'commits' | [key, valueType(it[key]), CASE WHEN key = 'bytes' THEN it[key]
    ELSE toStringList([] + it[key]) END]]"""


@pytest.fixture
def ask(server, database):
    def run(text, /, **parameters):
        with open_session(server.start()) as session:
            return session.run(text, parameters).values()

    yield run
    for kind in "CONSTRAINT", "INDEX":
        for [name] in run(f"SHOW {kind} YIELD name WHERE name STARTS WITH 'mine'"):
            run(f"DROP {kind} $name", name=name)


def contents(ask):
    """Nodes in the order of their ids, relationships by the places of their ends, and the schema."""
    nodes = ask(f"MATCH (it) RETURN id(it), labels(it), {DESCRIBED} ORDER BY id(it)")
    place = {row[0]: at for at, row in enumerate(nodes)}
    links = ask(f"MATCH (a)-[it]->(b) RETURN id(a), id(b), type(it), {DESCRIBED} ORDER BY id(it)")
    return (
        [(sorted(labels), sorted(properties)) for _, labels, properties in nodes],
        [(place[a], place[b], kind, sorted(properties)) for a, b, kind, properties in links],
        sorted(ask("SHOW INDEXES YIELD name, state, createStatement, options")),
        sorted(ask("SHOW CONSTRAINTS YIELD name, createStatement")),
    )


def forms(word):
    """Neo4j packs a short word into five bits a letter, from any bit of a byte."""
    bits = sum((ord(letter) & 31) << 5 * at for at, letter in enumerate(word))
    packed = [(bits << shift).to_bytes(len(word), "little")[1 : 5 * len(word) // 8] for shift in range(8)]
    return [word.encode(), *(packed if word == SHORT else [])]


def words_in(folder):
    files = [path.read_bytes() for path in folder.rglob("*") if path.is_file()]
    words = LONG, SHORT, TRASHED, KEPT
    return {word for word in words if any(form in content for form in forms(word) for content in files)}


def servers_in(folder):
    return [it.pid for it in all_servers() if it.root.is_relative_to(folder)]


def test_deleted_text_is_gone_and_all_else_is_kept(server, ask, cli, tmp_path, monkeypatch):
    home, dump = server.layout.root.parent, tmp_path / "store.dump"
    for name, words in {"secret": [LONG, SHORT], "public": [KEPT, "pier"]}.items():
        (tmp_path / f"{name}.txt").write_text(f"0 1 {words[0]} {words[0]} 0.5\n1 2 {words[1]} {words[1]} 1.5\n2\n")
        cli("load", tmp_path / f"{name}.txt", "--from", "openfst", "--corpus", "c")
    for text in SCHEMA:
        ask(f"CREATE {text}")
    ask(
        f"""WITH [{", ".join(VALUES)}] AS values
        WITH values + [value IN values | [value, value]] + [[], ['']] AS values
        UNWIND range(0, size(values) - 1) AS at
        CREATE (it:Mine:`Odd ``one``` {{at: at, `score:a b`: values[at], bytes: $bytes}})
        SET it.text = 'tide', it.vector = [0.5, 1.0]
        CREATE (it)-[:`odd type` {{at: at, `score:a b`: values[at], bytes: $bytes}}]->(), (it)-[:LOOP]->(it)""",
        bytes=b"\0\xff",
    )
    ask("MATCH (it:Lattice {id: 'secret'}) SET it.reference = $text, it[$text] = [$text]", text=LONG)
    ask("CALL db.awaitIndexes()")
    cli("delete", "lattice", "secret", "--corpus", "c", "--yes")
    live = contents(ask)
    trash = "CREATE (:LatticeStoreTrash)-[:HAS_STATE]->(:State {text: $text})"
    ask(trash, text=TRASHED)
    server.layout.log.with_name("debug.log.01").write_text(LONG)
    monkeypatch.setattr(graph_copy, "_BATCH_BYTES", 1)
    assert words_in(home) == {LONG, SHORT, TRASHED, KEPT}

    cli("server", "backup", dump)
    assert sys.platform == "win32" or stat.S_IMODE(dump.stat().st_mode) == 0o600
    (unpacked := Layout(tmp_path / "unpacked")).create()
    assert words_in(unpack_dump(unpacked, dump)) == {KEPT}

    ask(trash, text=TRASHED)
    [[old_id]] = ask("MATCH (it) RETURN elementId(it) ORDER BY id(it) LIMIT 1")
    [sizes] = cli.rows("server", "compact")
    assert servers_in(home) == [server.status().pid]
    assert words_in(home) == {KEPT}
    assert min(sizes["bytes_before"], sizes["bytes_after"]) > 0
    assert contents(ask) == live
    assert ask("MATCH (it) WHERE elementId(it) = $id RETURN it", id=old_id) == []


def test_the_next_command_clears_what_a_kill_left(server, ask, cli):
    ask("CREATE (:Mine {text: $text})", text=KEPT)
    layout, pid = server.layout, server.status().pid
    with subprocess.Popen([sys.executable, "-m", "lattice_store", "server", "compact"]) as command:
        wait_until(lambda: servers_in(layout.scratch) or command.poll() is not None)
        command.kill()
    assert servers_in(layout.scratch)
    assert cli.rows("query", "--cypher", "MATCH (it:Mine) RETURN it.text AS text") == [{"text": KEPT}]
    assert servers_in(layout.root) == [pid]
    assert not layout.scratch.exists()


def test_a_write_at_the_last_moment_is_not_lost(server, ask, cli, monkeypatch):
    stop, connection = LocalServer._stop, server.start()

    def write_and_stop(self):
        with open_session(connection) as session:
            session.run("CREATE (:Mine {text: 'late'})").consume()
        return stop(self)

    with monkeypatch.context() as patch:
        patch.setattr(LocalServer, "_stop", write_and_stop)
        assert "another client wrote" in cli("server", "compact", status=1).err
    assert ask("MATCH (it:Mine) RETURN it.text") == [["late"]]


def test_refusals(server, database, cli, tmp_path, monkeypatch):
    (tmp_path / "link").symlink_to(server.layout.data)
    for file in server.layout.password, tmp_path / "link" / "databases" / "neo4j" / "neostore":
        assert "among the store's own files" in cli("server", "backup", file, "--replace", status=1).err
    with drafting(database):
        assert "another command is writing" in cli("server", "compact", status=1).err
    monkeypatch.setenv("LATTICE_STORE_HOME", str(tmp_path / "empty"))
    assert "no store" in cli("server", "compact", status=1).err
    monkeypatch.setenv("NEO4J_URI", database.connection.uri)
    assert "local server only" in cli("server", "compact", status=1).err
