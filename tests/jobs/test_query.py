import io
import re
import socket
from dataclasses import replace

import pytest

from lattice_store.store.library import named_queries


@pytest.fixture
def full(cli, loaded, tmp_path):
    """One of each kind of thing."""
    (tmp_path / "text").write_text("007 recognize speech\n")
    cli("load-references", tmp_path / "text", "--corpus", "c")
    cli("expand", "--corpus", "c", "--name", "e", "--lm", "m")
    cli("decode", "--corpus", "c", "--run", "plain")
    cli("decode", "--corpus", "c", "--run", "r", "--lm", "m", "--store-posteriors")


def test_named_queries_answer_their_questions(cli, full):
    def ask(name, *columns, **parameters):
        pairs = [part for key, value in parameters.items() for part in ("--param", f"{key}={value}")]
        return [tuple(row[column] for column in columns) for row in cli.rows("query", name, *pairs)]

    columns = "corpus", "lattices", "states", "arcs", "words", "seconds", "references", "runs"
    assert ask("corpus-stats", *columns) == [("c", 2, 9, 10, 6, 3.5, 1, 2)]
    assert ask("best-paths", "text", corpus="c", run="r") == [("recognize speech",), ("a speech",)]
    assert ask("words-at-time", "word", corpus="c", lattice="007", time=0.5) == [("a",), ("recognize",)]
    assert ask("lattices-with-word", "lattice", "start", corpus="c", word="beach") == [("007", 2.0)]
    assert ask("lattices-with-pair", "lattice", corpus="c", first="nice", second="speech") == [("007",), ("hello",)]
    assert ask("lattices-with-pair", "lattice", corpus="c", first="a", second="speech") == [("hello",)]
    histories = ask("histories-at-state", "history", "next_words", corpus="c", lattice="007", expansion="e", state=4)
    assert histories == [("nice", ["beach", "speech"]), ("recognize", ["beach", "speech"])]
    assert ask("next-words", "word", "log10_prob", lm="m", history="<s>") == [("recognize", -0.5), ("a", -0.6)]
    differences = ask("run-differences", "text", "other_text", corpus="c", run="plain", other="r")
    assert differences == [("wreck a nice beach", "recognize speech"), ("nice speech", "a speech")]
    [(lattice, posterior)] = ask("word-hypotheses", "lattice", "posterior", corpus="c", run="r", word="nice")
    assert (lattice, posterior) == ("hello", pytest.approx(1 / (1 + 10**1.2 / 2.718281828**0.5)))
    assert ask("least-confident", "word", corpus="c", run="r", limit=1) == [("a",)]


@pytest.mark.parametrize("query", named_queries(), ids=lambda query: query.name)
def test_a_named_query_declares_its_parameters(query):
    code = "\n".join(line for line in query.cypher.splitlines() if not line.startswith("//"))
    assert set(re.findall(r"\$(\w+)", code)) == set(query.parameters)
    assert query.description
    assert (":param {" in query.cypher) == bool(query.parameters)


def test_mistakes_in_a_query_get_one_line(cli, loaded):
    for arguments, message in [
        (["nonesuch"], "best-paths"),
        (["best-paths", "--param", "corpus=c"], "give --param run=VALUE"),
        (["best-paths", "--param", "corpus=c", "--param", "run=r"], "has no run 'r'"),
        (["best-paths", "--param", "corpus=d", "--param", "run=r"], "no corpus 'd'; it has: c"),
        (["best-paths", "--param", "corpus=c", "--param", "run=r", "--param", "nbest=x"], "whole number"),
        (["corpus-stats", "--param", "x=1"], "leave out 'x'"),
        (["--cypher", "RETURN $x"], "--param KEY=VALUE"),
        (["--cypher", "RETURN $x", "--param", "x=" + "9" * 30], "cannot be sent"),
        (["--cypher", "RETRUN 1"], "RETRUN"),
    ]:
        [line] = cli("query", *arguments, status=1).err.splitlines()
        assert message in line


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (n) DETACH DELETE n",
        "MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS",
        "DROP INDEX lattice_store_arc_word",
        "CREATE USER reader SET PASSWORD 'long enough'",
    ],
)
def test_free_cypher_only_reads_without_write(cli, loaded, cypher, census, text):
    before = census(), cypher("SHOW INDEXES YIELD name"), cypher("SHOW USERS")
    assert "--write" in cli("query", "--cypher", text, status=1).err
    assert (census(), cypher("SHOW INDEXES YIELD name"), cypher("SHOW USERS")) == before


def test_free_cypher_takes_parameters_and_gives_plain_values(cli, loaded):
    text = """MATCH p = (:Lattice {id: $id})-->(s:Start)-[{acoustic: $a}]->()
        RETURN s, size(nodes(p)) AS n, date('2020-01-02') AS d, 0.0/0.0 AS nan"""
    rows = cli.rows("query", "--cypher", text, "--param", "id=007", "--param", "a=-3")
    assert rows == [{"s": {"number": 0, "time": 0.0}, "n": 3, "d": "2020-01-02", "nan": None}]


def test_every_kind_is_listed_and_deleted_and_other_data_is_left_alone(cli, full, cypher, census):
    cypher(
        "CREATE (:Corpus {name: 'c'})-[:HAS_LATTICE]->(:Lattice {corpus: 'c', id: '007'}),"
        " (:Run {name: 'r'}), (:NGram {lm: 'm', history: ''})"
    )
    things = [
        ("run", "r"),
        ("run", "plain"),
        ("expansion", "e"),
        ("references", "c"),
        ("lattice", "007"),
        ("corpus", "c"),
        ("lm", "m"),
    ]
    for done, (kind, name) in enumerate(things):
        listed = {(row["kind"], row["name"]) for row in cli.rows("list")}
        assert listed == {thing for thing in things[done:] if thing[0] != "lattice"}
        cli("delete", kind, name, "--yes", *["--corpus", "c"] * (kind in ("run", "expansion", "lattice")))
    assert census() == {"Corpus": 1, "Lattice": 1, "Run": 1, "NGram": 1}


def test_delete_asks_first(cli, loaded, census, monkeypatch):
    for answer, status, corpora in ("", 1, 1), ("n\n", 1, 1), ("y\n", 0, 0):
        monkeypatch.setattr("sys.stdin", io.StringIO(answer))
        assert "Delete corpus 'c' (2 lattices)" in cli("delete", "corpus", "c", status=status).err
        assert census().get("Corpus", 0) == corpora


def test_a_wrong_password_and_a_server_that_is_down_get_one_line(cli, database, monkeypatch):
    usual = database.connection
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        down = replace(usual, uri=f"bolt://127.0.0.1:{unused.getsockname()[1]}")
        for connection, message in (replace(usual, password="wrong"), "refused the password"), (down, "not answer"):
            monkeypatch.setenv("NEO4J_URI", connection.uri)
            monkeypatch.setenv("NEO4J_PASSWORD", connection.password)
            [line] = cli("list", status=1).err.splitlines()
            assert message in line


def test_a_store_of_a_newer_format_is_refused_untouched(cli, loaded, samples, cypher, database):
    cypher("MATCH (store:LatticeStore) SET store.format_version = 99")
    before = database.outside_edits()
    for arguments in ["load", samples[0], "--corpus", "d"], ["delete", "corpus", "c", "--yes"], ["list"]:
        assert "format version 99" in cli(*arguments, status=1).err
    assert database.outside_edits() == before
