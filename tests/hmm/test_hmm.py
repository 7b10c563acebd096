import math
from itertools import groupby, pairwise
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.brute_force import sentence_log10_prob
from helpers.strategies import ngram_sets
from lattice_loaders.models.hmm import read_hmm
from lattice_store.hmm.model import Hmm, Transition, Word, readings, unroll
from lattice_store.hmm.trellis import trellis
from lattice_store.hmm.words import whole_words
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "hmm"
MORSE, HEARD = EXAMPLE / "morse.toml", EXAMPLE / "observations.txt"


@st.composite
def models(draw):
    """Null transitions lead only to later states, or from C to the boundary, so that they form no cycle."""
    states = st.lists(st.sampled_from("ABC"), min_size=1, max_size=3, unique=True).map(tuple)
    words = [Word(text, draw(states)) for text in ["a", "b", None][: draw(st.integers(1, 3))]]
    pairs = {pair for word in words for pair in pairwise(["S", *word.states, "S"])}
    pairs |= {(state, state) for state in draw(st.sets(st.sampled_from("SABC")))}
    probability = st.sampled_from([0.5, 1.0, 0.25, 0.3, 0.07, 0.9, 0.6, 0.0])
    transitions = []
    for source, target in sorted(pairs):
        is_null = "ABCS".index(source) < "ABCS".index(target) and draw(st.booleans())
        emissions = None if is_null else {symbol: draw(probability) for symbol in "xy"}
        transitions.append(Transition(source, target, draw(probability), emissions))
    return Hmm("S", tuple(transitions), tuple(words))


def state_sequences(hmm, symbols, states=("S",), probability=1.0):
    if not symbols and states[-1] == "S":
        yield states, probability
    for source, target, chance, emissions in hmm.transitions:
        if source == states[-1] and (emissions is None or symbols):
            rest, emission = (symbols, 1.0) if emissions is None else (symbols[1:], emissions[symbols[0]])
            if chance * emission:
                yield from state_sequences(hmm, rest, (*states, target), probability * chance * emission)


def word_sequences(hmm, states):
    sequences = {()}
    for part in filter(None, "".join(states).split("S")):
        texts = [word.text for word in hmm.words if word.states == tuple(state for state, _ in groupby(part))]
        sequences = {(*before, text) if text else before for before in sequences for text in texts}
    return sequences


@settings(max_examples=200)
@given(models(), st.lists(st.sampled_from("xy"), max_size=5), st.none() | ngram_sets(3))
def test_decoding_equals_brute_force(hmm, symbols, ngram_set):
    scoring, scores = Scoring(model=ngram_set and model_from_ngrams(*ngram_set)), {}
    for states, probability in state_sequences(hmm, symbols):
        for words in word_sequences(hmm, states):
            lm = sentence_log10_prob(*ngram_set, words) * math.log(10) if ngram_set else 0.0
            scores.setdefault(words, []).append((math.log(probability) + lm, list(states)))
    if not scores:
        with pytest.raises(InputError, match="probability 0"):
            unroll(hmm, "test", symbols, 0.01, 100)
        return
    expected = pytest.approx({words: max(ways)[0] for words, ways in scores.items()}, abs=1e-6)

    lattice = unroll(hmm, "test", symbols, 0.01, 100)
    found = list(readings(hmm, expand(lattice, scoring), 1000))

    assert {path.words: path.score for path, _ in found} == expected
    assert all((pytest.approx(path.score, abs=1e-6), states) in scores[path.words] for path, states in found)
    assert {path.words: path.score for path in best_paths(whole_words(hmm, lattice), scoring, 1000)} == expected
    if not ngram_set:
        last = {(cell.step, cell.state): cell.score for cell in trellis(hmm, symbols, scoring)}[len(symbols), "S"]
        assert last == pytest.approx(found[0][0].score)


def test_the_five_readings_of_the_exercise(cli, shared):
    command = "hmm", shared / "hmm" / "ja-on.toml", shared / "hmm" / "observations.txt", "--nbest", 9, "--trellis"

    plain, bigram = cli.rows(*command, "--states"), cli.rows(*command, "--lm", shared / "hmm" / "ja-on.arpa")

    for rows, expected in (
        (plain, {"jaon": 5e-6, "ja on": 2.25e-6, "ja ja": 2.025e-9, "on on": 2.5e-11, "on ja": 2.25e-14}),
        (bigram, {"ja on": 2.25e-10, "jaon": 5e-11, "ja ja": 2.025e-15, "on on": 2.5e-17, "on ja": 2.25e-18}),
    ):
        assert [row["text"] for row in rows] == list(expected)
        assert [row["probability"] for row in rows] == pytest.approx(list(expected.values()), rel=1e-6, abs=0)
        assert max(cell["score"] for cell in rows[0]["trellis"] if cell["step"] == 4) == pytest.approx(rows[0]["score"])
    assert plain[0]["states"] == ["S1", "S2", "S3", "S4", "S5", "S1"]
    cells = {(it["step"], it["state"]): (math.exp(it["score"]), it["previous"]) for it in plain[0]["trellis"]}
    assert cells[2, "S1"] == (pytest.approx(4.5e-3), "S3")
    assert cells[3, "S4"] == (pytest.approx(5e-5), "S3")


def test_a_corpus_holds_word_lattices_and_a_run(cli, cypher):
    rows = cli.rows("hmm", MORSE, HEARD, "--nbest", 5, "--corpus", "morse", "--run", "first")

    again = cli.rows("decode", "--corpus", "morse", "--nbest", 5, "--no-confidence")

    assert sorted(rows, key=lambda row: row["lattice"]) == [
        row | {"probability": pytest.approx(math.exp(row["score"]))} for row in again
    ]
    assert cypher("MATCH (:Run {name: 'first'})-[:PRODUCED]->(path) RETURN count(path) AS n") == [{"n": len(rows)}]
    assert cypher("MATCH ()-[arc:ARC] ->() WHERE arc.word IS NULL RETURN arc") == []


def test_ten_thousand_observations_take_linear_room(cli, tmp_path):
    symbols = ["beep", "beep", "beep", "beep", "hush"] * 2000
    (tmp_path / "long.txt").write_text(" ".join(["long", *symbols]))
    hmm = read_hmm(MORSE)

    [row] = cli.rows("hmm", MORSE, tmp_path / "long.txt")

    assert row["text"] == " ".join("t" * 2000)
    assert row["score"] == pytest.approx(2000 * math.log(0.5 * 0.7**3 * 0.3 * 0.6 * 0.9**5))
    assert row["words"][-1] == {"word": "t", "start": 99.95, "end": 100.0}
    assert "e-3479" in cli("hmm", MORSE, tmp_path / "long.txt").out
    lattice = unroll(hmm, "long", symbols, 0.01, 100)
    assert lattice.arc_count <= len(hmm.moves) * len(symbols)
    assert whole_words(hmm, lattice) is None
    assert "--max-memory" in cli("hmm", MORSE, tmp_path / "long.txt", "--max-memory", 1, status=1).err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.7", "1.7", ":8: the probability of the transition from dash to dash is '1.7'"),
        ("0.7", "nan", ":8: the probability"),
        ("0.7", '"0.7"', ":8: the probability"),
        ("0.4, emissions = { beep = 0.9", "0.4, emissions = { beep = -0.9", ":10: the probability of beep on"),
        ("0.7, emissions = { beep = 0.9, hush = 0.1 }", "0.7", ":8: null transitions form the cycle dash -> dash"),
        ("probability = 0.6", "chance = 0.6", "unknown key 'chance'"),
        ('["dash", "rest"]', '["dash"]', ":16: the word 't' needs a transition from dash to gap"),
        ('["dash", "rest"]', '"dash"', ":16: the word 't' has the states"),
        ('boundary = "gap"', "", "has no 'boundary'"),
        ('boundary = "gap"', "boundary = gap", ":2: is not TOML"),
    ],
)
def test_a_wrong_model_is_one_clear_error(cli, tmp_path, old, new, message):
    (tmp_path / "model.toml").write_text(MORSE.read_text().replace(old, new))
    assert message in cli("hmm", tmp_path / "model.toml", HEARD, status=1).err


def test_a_bad_line_fails_alone(cli, tmp_path):
    (tmp_path / "heard").write_text("one beep buzz\ntwo beep\n\nthree\xa0beep hush\nthree hush hush\n", "utf-8")

    result = cli("hmm", MORSE, tmp_path / "heard", "--format", "text", status=1)

    assert result.out == "three e\n"
    for message in ":1: observation 2 of one is the unknown symbol 'buzz'", "two has probability 0", ":5: line 4 has":
        assert message in result.err
