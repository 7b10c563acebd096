"""What a run stores beside its paths, and the named queries on that, against answers from the files."""

from collections import Counter, defaultdict

import pytest

from lattice_store import Store
from lattice_store.demo.script import DATA
from lattice_store.scoring_setup.language_models import read_model_file

ARPA, FILES = DATA / "harbor.arpa.gz", [DATA / "lattices" / f"{it}.slf.gz" for it in ("pilot", "whale")]
REFERENCES = {"pilot": "please do call the pilot before you sail away", "whale": "we saw whale in the bay this morning"}


@pytest.fixture
def store(database):
    with Store() as store:
        store.load(FILES, "c")
        store.load_lm(ARPA, "m")
        store.load_references(REFERENCES, "c")
        store.decode(corpus="c", run="plain")
        store.decode(corpus="c", run="r", lm="m")
        store.ask = lambda name, **given: store.query(name, {"corpus": "c", **given}).to_dict("records")
        yield store


def test_alternatives_and_arcs_have_their_posteriors(store, census):
    expected = Counter()
    for word in (it for words in store.decode(FILES, lm=ARPA, method="mbr").words for it in words):
        for it in (it for it in word["alternatives"] if it["word"]):
            expected[tuple(sorted([word["word"], it["word"]]))] += it["posterior"]
    found = {(it["word"], it["other"]): it["posterior"] for it in store.ask("confusable-pairs", run="r", limit=3)}
    assert found == pytest.approx(dict(expected.most_common(3)), abs=2e-3)

    graph, expected = store.graph(FILES[1], lm=ARPA), defaultdict(float)
    for source, target, edge in graph.edges(data=True):
        expected[graph.nodes[source]["state"], graph.nodes[target]["state"], edge.get("word", "")] += edge["posterior"]
    rows = store.query("arc-posteriors", {"corpus": "c", "run": "r", "lattice": "whale"}).fillna("").itertuples()
    found = {(it.from_state, it.to_state, it.word): it.posterior for it in rows}
    assert found == pytest.approx(
        {key: it for key, it in expected.items() if it >= 0.01 and key[0] != key[1]}, abs=1e-4
    )
    plain = store.graph(corpus="c", lattice="whale")
    assert sum(it["posterior"] for *_, it in plain.out_edges(plain.graph["start"], data=True)) == pytest.approx(1)
    store.delete("corpus", "c")
    assert set(census()) == {"LanguageModel", "NGram"}


def test_each_token_leads_to_the_ngram_that_scored_it(store, cypher):
    model, expected = read_model_file(ARPA), Counter()
    listed = {tuple(model.words[it] for it in row) for order in (1, 2, 3) for row in model.table(order).words}
    for words in (["<s>", *it.split()] for it in store.decode(FILES, lm=ARPA).text):
        histories = ((tuple(words[max(at - 2, 0) : at]), words[at]) for at in range(1, len(words)))
        expected.update(" ".join(history) for history, word in histories if (*history, word) not in listed)
    assert {it["history"]: it["backoffs"] for it in store.ask("backoff-histories", run="r")} == expected != {}
    rows = cypher("""MATCH (run:Run {name: 'r'})-[:PRODUCED]->()-[:HAS_TOKEN]->(token)
        MATCH (it:NGram {lm: run.lm, history: token.ngram_history, word: token.ngram_word})
        RETURN it.order = token.ngram_order AS same,
               token.history <> it.history OR abs(token.lm - it.log10_prob * log(10)) < 1e-6 AS scored""")
    assert rows == [{"same": True, "scored": True}] * sum(map(len, store.decode(FILES, lm=ARPA).words))


def test_score_marks_each_token(store, cypher):
    alignments = store.score("c", "plain", alignments=True).set_index("lattice")
    for row in store.ask("depth-and-errors", run="plain"):
        words = [it for *_, it in store.graph(corpus="c", lattice=row["lattice"]).edges(data="word") if it]
        own = alignments.loc[row["lattice"]]
        assert (row["errors"], row["wer"], row["depth"]) == (own.errors, own.wer, len(words) / len(own.text.split()))
        tokens = cypher(
            """MATCH (:Run {name: 'plain'})-[:PRODUCED]->(path)-[:FOR]->({id: $id}), (path)-[:HAS_TOKEN]->(it)
            RETURN it.correct AS correct, it.reference AS said ORDER BY it.position""",
            id=row["lattice"],
        )
        pairs = [(it["kind"] == "correct", it["reference"] or "") for it in own.alignment if it["hypothesis"]]
        assert tokens == [{"correct": right, "said": None if right else said} for right, said in pairs]
    store.score("c", "r")
    assert {"word": "call", "lost": "do"} in cypher(
        "MATCH (it:Token) RETURN it.word AS word, it.missing_before AS lost"
    )


def test_places_where_runs_differ_speakers_and_the_full_text_index(store, tmp_path):
    runs = {"plain": store.decode(FILES), "r": store.decode(FILES, lm=ARPA)}
    expected = [
        (row.lattice, it["start"], name, it["word"])
        for name, other in (("plain", "r"), ("r", "plain"))
        for row, theirs in zip(runs[name].itertuples(), runs[other].words, strict=True)
        for it in row.words
        if not any(
            one["word"] == it["word"] and one["start"] < it["end"] and it["start"] < one["end"] for one in theirs
        )
    ]
    rows = store.ask("differing-places", run="plain", other="r")
    assert [(it["lattice"], it["start"], it["run"], it["word"]) for it in rows] == sorted(expected) != []

    (tmp_path / "turns.stm").write_text("pilot 1 Ada 0 9 x\nwhale 1 Bo 0 9 x\n")
    store.load_speakers(tmp_path / "turns.stm", "c")
    store.correct({"whale": "Zanzibar we saw a whale in the bay this morning"}, "c")
    found = {it["speaker"]: it["words"] for it in store.ask("words-by-speaker")}
    assert found == {"Ada": len(runs["plain"].words[0]), "Bo": 10}
    assert [it["lattice"] for it in store.ask("transcripts-with", query="zanzibar")] == ["whale"]
