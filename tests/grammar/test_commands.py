"""The travel example, from the command line, Cypher and Python."""

from dataclasses import replace

import pytest

from lattice_store import InputError, Method, Store

NGRAM = "--method", "nlp-speech-ngram"


@pytest.fixture
def grammar(travel):
    return "--grammar", travel / "travel.jsgf"


@pytest.fixture
def corpus(cli, database, travel):
    cli("load", travel / "lattices", "--corpus", "travel")
    return "--corpus", "travel"


@pytest.mark.parametrize("method", ["nlp-speech", "nlp-speech-ngram"])
def test_the_grammar_wins_over_the_top_guess(cli, travel, grammar, method):
    said = (travel / "references.txt").read_text().splitlines()

    guessed = cli("decode", travel / "lattices", "--format", "text").out.splitlines()
    rows = cli.rows("decode", travel / "lattices", *grammar, "--method", method)

    assert not set(guessed) & set(said)
    assert [f"{row['lattice']} {row['text']}" for row in rows] == said
    assert (rows[1]["skips"], rows[1]["skipped"]) == (2, ["um", "please"])
    assert rows[2]["phrases"] == [
        {"category": "destination", "text": "to boston via denver", "meaning": "BOS via DEN"},
        {"category": "party", "text": "for two people", "meaning": "2"},
    ]


def test_constants_and_the_filter(cli, travel, grammar):
    def decode(*options):
        return cli.rows("decode", travel / "lattices" / "call-1.slf", *options)[0]

    plain, labelled = decode(), decode(*grammar)

    assert labelled == plain | {key: labelled[key] for key in ("skips", "skipped", "phrases")}
    assert decode(*grammar, *NGRAM, "--k-nlp", 0) == labelled
    assert decode(*grammar, *NGRAM, "--k-nlp", 0, "--k-wg", 2)["score"] == decode("--acoustic-scale", 2)["score"]
    best, few = (decode(*grammar, *NGRAM, "--parse-best", count) for count in (1, 4))
    assert (best["text"], best["exact"]) == (plain["text"], False)
    assert best["score"] < few["score"]
    assert decode(*grammar, *NGRAM, "--parse-best", 100) == decode(*grammar, *NGRAM)


@pytest.mark.parametrize("method", ["nlp-speech", "nlp-speech-ngram"])
def test_every_route_gives_the_same(cli, corpus, travel, grammar, method, tmp_path):
    cli("train", "lm", travel / "references.txt", "-o", tmp_path / "lm.arpa", "--order", 2)
    lm, options = ("--lm", tmp_path / "lm.arpa"), ("--method", method, "--nbest", 4)
    cli("expand", *corpus, "--name", "e", *lm, *grammar)

    expected = cli.rows("decode", travel / "lattices", *lm, *grammar, *options)

    for route in (*lm, *grammar, "--engine", "networkx"), ("--expansion", "e"), ("--expansion", "e", *grammar):
        for row, other in zip(cli.rows("decode", *corpus, *route, *options), expected, strict=True):
            assert row == other | {key: pytest.approx(other[key]) for key in ("score", "lm")} | {"words": row["words"]}
            assert row["words"] == list(map(pytest.approx, other["words"]))


def test_cypher_finds_the_calls_to_a_city(cli, corpus, grammar):
    cli("decode", *corpus, *grammar, *NGRAM, "--run", "understood")
    parameters = "corpus=travel", "run=understood", "category=destination", "meaning=BOS"

    rows = cli.rows("query", "lattices-with-phrase", *(part for it in parameters for part in ("--param", it)))

    assert [(row["lattice"], row["phrase"]) for row in rows] == [
        ("call-1", "to boston"),
        ("call-3", "to boston via denver"),
    ]


def test_stored_category_edges_are_searched_as_edited(cli, cypher, corpus, grammar):
    expand = "expand", *corpus, "--lattice", "call-1", "--name", "e", *grammar
    decode = "decode", *corpus, "--lattice", "call-1", "--expansion", "e", "--method", "nlp-speech"
    [made] = cli.rows(*expand)
    assert cypher("MATCH ()-[it:SKIP|STOP|CATEGORY]->() RETURN count(it) AS n") == [{"n": made["edges"]}]
    assert cli.rows(*expand) == [made | {"status": "unchanged"}]
    found = cypher("MATCH ()-[it:CATEGORY {meaning: 'BOS'}]->() RETURN it.text AS text, it.acoustic AS a, it.lm AS lm")
    assert found == [{"text": "to boston", "a": -10.5, "lm": -6.0}]

    cypher("MATCH ()-[it:CATEGORY {meaning: 'mon'}]->() DELETE it")
    cypher(
        "MATCH (a)-[it:CATEGORY {meaning: 'BOS'}]->(b) DELETE it "
        "CREATE (a)-[:CATEGORY {category: 'destination', text: 'to austin', meaning: 'AUS'}]->(b)"
    )

    assert [it["meaning"] for it in cli.rows(*decode)[0]["phrases"]] == ["book", "AUS", "sun"]
    cypher("MATCH ()-[it:CATEGORY]->() SET it.lm = 'high'")
    assert "correct the edge" in cli(*decode, status=1).err
    cypher("MATCH ()-[it:ARC {word: 'try'}]->() DELETE it")
    assert "older than an edit" in cli(*decode, status=1).err


@pytest.mark.parametrize("cut", [("--max-edges", 14), ("--parse-best", 2)])
def test_a_cut_down_expansion_says_so(cli, corpus, grammar, cut):
    made = cli.rows("expand", *corpus, "--lattice", "call-1", "--name", "e", *grammar, *cut)[0]

    [row] = cli.rows("decode", *corpus, "--lattice", "call-1", "--expansion", "e", *NGRAM)

    assert made["edges"] <= 14
    assert made["beam"] is not None
    assert not row["exact"]


def test_a_method_from_python(database, corpus, travel):
    def add(weight, edge):
        return weight[0], weight[1] + edge.acoustic + edge.lm

    def phrase(weight, edge):
        return add((weight[0] + (edge.meaning == "EWR"), weight[1]), edge)

    method = Method(initial=(0, 0.0), skip=add, pause=add, stop=add, category=phrase, name="newark")
    options = {"corpus": "travel", "lattice": "call-2"}
    with Store() as store:
        paths = store.decode(method=method, grammar=travel / "travel.jsgf", run="mine", **options)
        assert paths.text.tolist() == ["um from boston to newark please"]
        assert paths.score[0] == paths.acoustic[0] + paths.lm[0]
        assert store.query(cypher="MATCH (run:Run) RETURN run.method AS method").method.tolist() == ["newark"]
        wordless = replace(method, category=None)
        assert store.decode(method=wordless, nbest=5, **options).equals(store.decode(nbest=5, **options))
        for wrong, message in (
            (method, "needs phrases"),
            (add, "give a name"),
            (replace(method, name="mbr"), "built-in"),
        ):
            with pytest.raises(InputError, match=message):
                store.decode(method=wrong, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (NGRAM, "give --grammar"),
        ((*NGRAM, "--parse-best", 3), "give --grammar too"),
        ((*NGRAM, "--grammar", "absent.jsgf"), "absent.jsgf"),
        ((*NGRAM, "--k-nlp", "nan"), "--k-nlp is nan"),
        (("--method", "nlp-speech", "--k-wg", 2), "does not take --k-wg"),
    ],
)
def test_wrong_options(cli, travel, options, message):
    assert message in cli("decode", travel / "lattices", *options, status=1).err


def test_a_grammar_finds_its_words_in_any_letter_case(cli, travel, grammar):
    def phrases(*options):
        rows = cli.rows("decode", travel / "lattices", *options, *grammar, *NGRAM)
        return [(it["category"], it["text"].lower()) for row in rows for it in row["phrases"]]

    assert phrases("--case", "upper") == phrases() != []
