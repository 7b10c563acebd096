import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lattice_store import Store
from lattice_store.model.annotations import annotation_rows
from lattice_store.model.graphs import from_networkx, to_networkx
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.support.spelling import plain_form

ARPA = "\\data\\\nngram 1=5\n\n\\1-grams:\n-1 <s>\n-1 </s>\n-1 credit\n-1 card\n-3 cart\n\n\\end\\\n"
CARD = {"written": "card,", "speaker": "B", "box": (1, 2, 30, 40)}


@pytest.fixture
def graph():
    graph = nx.MultiDiGraph(id="call")
    graph.add_edge(0, 1, word="credit", written="Credit", speaker="A", recognizer_confidence=0.25)
    graph.add_edge(1, 2, word="cart", acoustic=-9.0)
    graph.add_edge(1, 2, word="card", acoustic=-1.0, **CARD)
    return graph


@given(st.data())
def test_annotations_stay_with_their_arcs(data):
    """Through sorting, trimming, the dropping of impossible arcs and the joining of finals."""
    arcs = data.draw(st.lists(st.tuples(st.integers(0, 4), st.integers(1, 3), st.booleans()), max_size=12))
    arcs.append((0, 4, True))
    lattice = build_lattice(
        "x",
        source=[source for source, _, _ in arcs],
        target=[source + step for source, step, _ in arcs],
        words=[f"w{99 - at}" for at in range(len(arcs))],
        word=range(len(arcs)),
        acoustic=[0.0 if is_possible else -float("inf") for _, _, is_possible in arcs],
        lm=[0.0] * len(arcs),
        time_seconds=[0.0] * 8,
        start=0,
        finals={4: (0.0, 0.0), 5: (-1.0, 0.0)},
        annotations={"speaker": [f"w{99 - at}" for at in range(len(arcs))], "box": [None] * len(arcs)},
    )
    assert list(lattice.annotations) == ["speaker"]
    assert list(lattice.annotations["speaker"]) == list(map(lattice.word_at, range(lattice.arc_count)))


def test_networkx_keeps_them_and_the_digest_sees_them(graph):
    lattice = from_networkx(graph)
    assert from_networkx(to_networkx(lattice)).digest == lattice.digest
    graph.edges[0, 1, 0]["speaker"] = "C"
    assert from_networkx(graph).digest != lattice.digest


def test_a_users_attribute_that_no_annotation_can_be_is_left_out(graph):
    graph.edges[0, 1, 0].update(speaker={"name": "Ana"}, box=[1, 2.5, 3, 4], systems=["a", 1])
    assert annotation_rows(from_networkx(graph))[0] == {
        "written": "Credit",
        "recognizer_confidence": 0.25,
        "box": (1.0, 2.5, 3.0, 4.0),
    }


@pytest.mark.parametrize("options", [{}, {"engine": "networkx"}, {"method": "mbr"}, {"confidence": True}, {"nbest": 2}])
def test_every_route_gives_them_to_tokens(graph, options, tmp_path):
    (tmp_path / "m.arpa").write_text(ARPA)
    with Store() as store:
        best = store.decode(graph, lm=tmp_path / "m.arpa", **options).iloc[0]
    assert best.text == "Credit card,"
    first, second = best.words
    assert (first["word"], first["plain"], first["speaker"], first["confidence"]) == ("Credit", "credit", "A", 0.25)
    assert (second["speaker"], second["box"]) == ("B", [1, 2, 30, 40])


def test_the_store_keeps_them_through_pruning_and_expansion(graph, cypher, tmp_path):
    (tmp_path / "m.arpa").write_text(ARPA)
    with Store() as store:
        store.load(graph, "c", prune_beam=2.0)
        assert list(store.load(graph, "c", prune_beam=2.0, replace=True).status) == ["unchanged"]
        store.expand("c", "e", lm=tmp_path / "m.arpa")
        assert list(store.decode(corpus="c", expansion="e").text) == ["Credit card,"]
    assert cypher("MATCH ()-[arc:ARC]->() RETURN arc.word AS word, arc.speaker AS speaker ORDER BY word") == [
        {"word": "card", "speaker": "B"},
        {"word": "credit", "speaker": "A"},
    ]
    [row] = cypher(
        "MATCH (:Run)-->(path:Path)-->(it:Token {word: 'card'}) RETURN path.plain_text AS text, it {.*} AS token"
    )
    assert row["text"] == "credit card"
    assert {name: row["token"][name] for name in CARD} == CARD | {"box": [1, 2, 30, 40]}


@pytest.mark.parametrize(
    ("edit", "text", "speaker"),
    [
        ("arc.word = 'debit'", "debit card,", "A"),
        ("arc.written = 'CREDIT!'", "CREDIT! card,", "A"),
        ("arc.word = 'debit', arc.written = 'Debit'", "Debit card,", "A"),
        ("arc.speaker = 'Z'", "Credit card,", "Z"),
    ],
)
def test_edits_in_cypher_are_respected(graph, cypher, edit, text, speaker):
    with Store() as store:
        store.load(graph, "c")
        cypher(f"MATCH ()-[arc:ARC {{word: 'credit'}}]->() SET {edit}")
        best = store.decode(corpus="c").iloc[0]
    assert (best.text, best.words[0]["speaker"]) == (text, speaker)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        *[
            ("Card,", "card"),
            ('"Don\u2019t!"', "don't"),
            ("(50%).", "50%"),
            ("-5", "-5"),
            (".5,", ".5"),
            ("th-", "th-"),
        ],
        *[("so--", "so"), ("[Music]", "[music]"), ("¿Qué?", "qué"), ("हिंदी।", "हिंदी"), ("...", "..."), ("C++", "c++")],
    ],
)
def test_plain_forms(written, plain):
    assert plain_form(written) == plain
