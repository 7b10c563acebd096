from concurrent.futures import ThreadPoolExecutor

import pytest

from helpers.samples import GREETING, NGRAMS, SPEECH, arpa, slf
from helpers.waiting import wait_until
from lattice_store.store import graph_writer
from lattice_store.store.database import Transaction
from lattice_store.store.drafts import sweep


def statuses(rows):
    return [row["status"] for row in rows]


def test_a_lattice_is_stored_in_the_documented_shape(loaded, cypher):
    rows = cypher(
        "MATCH (:Corpus {name: 'c'})-[:HAS_LATTICE]->(:Lattice {corpus: 'c', id: '007'})-[:HAS_STATE]->(s:State)"
        "-[arc:ARC]->(t:State) RETURN s.time, t.time, arc.word, arc.acoustic, arc.lm, s:Start, t:Final"
    )
    expected = {(s / 2, t / 2, None if word == "!NULL" else word, a, 0, s == 0, t == 5) for s, t, word, a in SPEECH}
    assert {tuple(row.values()) for row in rows} == expected
    assert cypher("MATCH (m:LanguageModel) RETURN m.name AS name, m.order AS order") == [{"name": "m", "order": 2}]
    [row] = cypher("MATCH (n:NGram {lm: 'm', order: 2, history: 'a', word: 'nice'}) RETURN n.log10_prob AS p")
    assert row["p"] == -0.7


def test_loading_again_changes_nothing(cli, loaded, samples, database):
    before = database.outside_edits()
    assert before is not None
    assert statuses(cli.rows("load", samples[0], "--corpus", "c")) == ["unchanged"] * 2
    assert statuses(cli.rows("load-lm", samples[1], "--name", "m")) == ["unchanged"]
    assert database.outside_edits() == before


def test_other_content_needs_replace_which_drops_what_was_derived(cli, loaded, samples, cypher, census, tmp_path):
    (tmp_path / "text").write_text("007 recognize speech\n")
    cli("load-references", tmp_path / "text", "--corpus", "c")
    cli("expand", "--corpus", "c", "--name", "e", "--lm", "m")
    cli("decode", "--corpus", "c", "--lm", "m", "--run", "r", "--store-posteriors")
    before = census()
    (samples[0] / "007.slf").write_text(slf(GREETING))

    assert "give --replace" in cli("load", samples[0], "--corpus", "c", status=1).err
    assert census() == before

    assert statuses(cli.rows("load", samples[0], "--corpus", "c", "--replace")) == ["replaced", "unchanged"]
    after = census()
    assert [after[label] for label in ("Lattice", "State", "Expansion", "Path", "Token")] == [2, 6, 1, 3, 6]
    assert not cypher("MATCH (n:Vertex|Hypothesis) WHERE NOT (n)-[:AT|WITHIN]->() RETURN n")
    assert cypher("MATCH (l:Lattice {id: '007'}) RETURN l.reference AS text") == [{"text": "recognize speech"}]


def test_replace_restores_an_edited_lattice(cli, loaded, samples, cypher):
    cypher("MATCH ()-[arc:ARC {word: 'beach'}]->() DELETE arc")
    assert statuses(cli.rows("load", samples[0], "--corpus", "c", "--replace")) == ["replaced", "unchanged"]
    assert cypher("MATCH ()-[arc:ARC {word: 'beach'}]->() RETURN arc.acoustic AS a") == [{"a": -4.0}]


def test_replacing_a_model_drops_its_ngrams_runs_and_expansions(cli, loaded, samples, census):
    cli("expand", "--corpus", "c", "--name", "e", "--lm", "m")
    cli("decode", "--corpus", "c", "--expansion", "e")
    cli("decode", "--corpus", "c", "--run", "plain")
    samples[1].write_text(arpa([[" ".join(row.split()[:2]) for row in NGRAMS[0]]]))
    assert "--replace" in cli("load-lm", samples[1], "--name", "m", status=1).err

    cli("load-lm", samples[1], "--name", "m", "--replace")

    assert [(row["kind"], row["name"]) for row in cli.rows("list")] == [("corpus", "c"), ("run", "plain"), ("lm", "m")]
    assert census()["NGram"] == len(NGRAMS[0])
    assert "Vertex" not in census()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (slf([*GREETING, (1, 0, "back", -1.0)]).replace("\nN=", "\nstart=0 end=2 N="), "cycle"),
        (slf(GREETING).rsplit("J=", 1)[0], "bad.slf"),
        (slf(GREETING).replace("-1.5", "loud"), "bad.slf:7"),
        (slf(GREETING).replace("nice", "n" * 600), "600 characters"),
        (slf(SPEECH, "hello"), "another lattice has the id hello"),
    ],
    ids=["cyclic", "cut short", "not a number", "long word", "same id"],
)
def test_a_bad_file_gets_one_error_and_the_rest_loads(cli, database, samples, census, tmp_path, text, message):
    (tmp_path / "bad.slf").write_text(text)
    result = cli("load", samples[0], tmp_path / "bad.slf", "--corpus", "c", status=1)
    [error] = [line for line in result.err.splitlines() if line.startswith("error: ")]
    assert message in error
    assert census() == {"Corpus": 1, "Lattice": 2, "State": 9, "Start": 2, "Final": 2} | {
        "Document": 2,
        "Path": 2,
        "Transcript": 2,
        "Token": 6,
        "Word": 6,
    }


def test_a_graph_written_in_many_transactions_is_the_same(cli, database, samples, monkeypatch):
    monkeypatch.setattr(graph_writer, "BATCH_ROWS", 2)
    cli("load", samples[0], "--corpus", "c")
    cli("expand", "--corpus", "c", "--name", "e", "--lm", samples[1])
    expected = cli.rows("decode", samples[0], "--lm", samples[1], "--nbest", 9)
    assert cli.rows("decode", "--corpus", "c", "--expansion", "e", "--nbest", 9) == expected


@pytest.mark.parametrize("step", ["create-arcs", "claim-draft"], ids=["before the last check", "after it"])
def test_arcs_that_are_under_way_when_their_draft_is_cleared_go_with_it(
    cli, database, samples, cypher, census, monkeypatch, step
):
    run, names, sweeps = Transaction.run, set(), []

    def overtaken(transaction, name, /, **parameters):
        rows = run(transaction, name, **parameters)
        names.add(name)
        if name == step and "create-arcs" in names and not sweeps:
            [draft] = cypher("MATCH (it:LatticeStoreDraft) RETURN it.owner AS owner")
            sweeps.append(pool.submit(sweep, database, draft["owner"]))
            is_waiting = "SHOW TRANSACTIONS WHERE status STARTS WITH 'Blocked'"  # the last check holds the store's lock
            wait_until(lambda: cypher(is_waiting) or not cypher("MATCH (it:LatticeStoreDraft) RETURN it"))
        return rows

    monkeypatch.setattr(graph_writer, "BATCH_ROWS", 2)
    monkeypatch.setattr(Transaction, "run", overtaken)
    with ThreadPoolExecutor(1) as pool:
        result = cli("load", samples[0] / "007.slf", "--corpus", "c", "--jobs", 1, status=1)
        sweeps[0].result()
    assert "cleared away" in result.err
    assert census() == {}
    assert cypher("MATCH ()-[arc:ARC]->() RETURN arc") == []


def test_load_can_prune(cli, database, samples, cypher):
    cli("load", samples[0] / "007.slf", "--corpus", "c", "--lm", samples[1], "--prune-beam", 1)
    rows = cypher("MATCH ()-[arc:ARC]->() RETURN arc.word AS word, arc.lm AS lm ORDER BY word")
    assert [tuple(row.values()) for row in rows] == [("recognize", 0), ("speech", 0), (None, 0)]
    assert "--prune-beam" in cli("load", samples[0], "--corpus", "d", "--lm", samples[1], status=1).err


def test_reference_ids_that_match_no_lattice_are_reported(cli, loaded, tmp_path):
    (tmp_path / "text").write_text("hello nice speech\nstray one\n")
    result = cli("load-references", tmp_path / "text", "--corpus", "c", "--format", "jsonl")
    assert result.rows == [{"corpus": "c", "references": 1, "lattices": 2, "unmatched": ["stray"]}]
    assert "stray" in result.err
    (tmp_path / "text").write_text("stray one\n")
    assert "no reference id (stray)" in cli("load-references", tmp_path / "text", "--corpus", "c", status=1).err


def test_names_and_words_stay_text(cli, database, tmp_path, census):
    name = "x'}) DETACH DELETE n // `$y` [bold]"
    (tmp_path / "odd.slf").write_text(slf([(0, 1, "=1+1", -1), (1, 2, "null", -1)]))
    cli("load", tmp_path / "odd.slf", "--corpus", name)
    assert "odd,1,'=1+1 null," in cli("decode", "--corpus", name, "--run", name, "--format", "csv").out
    assert cli("list").out.count(name) == 4
    cli("delete", "corpus", name, "--yes")
    assert census() == {}
