"""Alignments with choices, and the oracle, against every reading spelled out."""

import random
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from helpers.strategies import lattices
from lattice_store.evaluation import network_alignment
from lattice_store.evaluation.matching import Matcher
from lattice_store.evaluation.notation import first_reading, with_marks
from lattice_store.evaluation.oracle import oracle_errors
from lattice_store.support.errors import InputError

words = st.sampled_from(["a", "b", "c", "ab", "(a)"])
items = st.recursive(words, lambda inner: st.lists(st.lists(inner, max_size=2), min_size=2, max_size=3), max_leaves=4)
texts = st.lists(items, max_size=4)
units = st.sampled_from(["word", "char"])


def written(text):
    return " ".join(it if isinstance(it, str) else f"{{ {' / '.join(written(t) or '@' for t in it)} }}" for it in text)


def tokens(text):
    return with_marks(written(text).split())


def readings(text, optional_words):
    def of_item(item):
        if isinstance(item, str):
            return [["a"], []] if optional_words and item == "(a)" else [[item]]
        return [reading for alternative in item for reading in readings(alternative, optional_words)]

    return [[word for part in parts for word in part] for parts in product(*map(of_item, text))]


def fewest(said, heard, unit):
    spell = " ".join if unit == "char" else list
    return min(Levenshtein.distance(spell(one), spell(other)) for one in said for other in heard)


def paths_of(lattice, state=0):
    arcs = range(lattice.first_arc[state], lattice.first_arc[state + 1])
    rests = ((lattice.word_at(arc), rest) for arc in arcs for rest in paths_of(lattice, lattice.target[arc]))
    return [[word, *rest] if word else rest for word, rest in rests] or [[]]


@given(texts, texts, st.booleans())
def test_the_best_pair_of_readings_counts(said, heard, optional_words):
    matcher = Matcher(optional_words=optional_words)
    counts = matcher.count(matcher.prepare(tokens(said)), matcher.prepare(tokens(heard)))
    assert counts.errors == fewest(readings(said, optional_words), readings(heard, optional_words), "word")
    assert first_reading(tokens(said)) == readings(said, False)[0]


@given(texts, texts)
def test_characters_of_choices(said, heard):
    matcher, said, heard = Matcher(unit="char"), ["b", *said], [*heard, "c"]
    counts = matcher.count(matcher.prepare(tokens(said)), matcher.prepare(tokens(heard)))
    assert counts.errors == fewest(readings(said, False), readings(heard, False), "char")


@given(lattices(words=("a", "b", "ab")), texts, units, st.booleans())
def test_the_oracle_is_the_best_of_all_paths_and_readings(lattice, said, unit, optional_words):
    said, optional_words = [*said, "c"], optional_words and unit == "word"
    expected = fewest(readings(said, optional_words), paths_of(lattice), unit)
    assert oracle_errors(lattice, tokens(said), Matcher(unit=unit, optional_words=optional_words)) == expected


def test_a_table_kept_in_blocks_gives_the_same_alignment(monkeypatch):
    dice = random.Random(0)
    pieces = ["a", "b", "c", "(a)", "{ a b c a b c a b c a b / b / @ }", "{ c / { a / b } c }"]
    pairs = [
        [with_marks(" ".join(dice.choices(pieces, k=dice.randint(0, 40))).split()) for _ in "rh"] for _ in range(60)
    ]
    matcher = Matcher(sclite=True, optional_words=True)
    whole = [matcher.steps(*pair) for pair in pairs]
    monkeypatch.setattr(network_alignment, "_BLOCK_CELLS", 1)
    assert [matcher.steps(*pair) for pair in pairs] == whole


def test_an_alignment_past_the_limit_is_refused():
    with pytest.raises(InputError, match="raise --max-memory"):
        Matcher(sclite=True, max_memory_mb=1).steps(["a"] * 3000, ["b"] * 3000)
