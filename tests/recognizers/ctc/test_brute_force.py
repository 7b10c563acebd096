"""The lattice and the forced alignment against a sum over every frame path."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

from lattice_store.recognizers.ctc.alignment import align, log_probabilities
from lattice_store.recognizers.ctc.builder import lattice_of_matrix
from lattice_store.recognizers.ctc.lexicon import NO_LEXICON, lexicon_of_words
from lattice_store.recognizers.ctc.matrix import matrix_of

# The tokens, and what each adds to the text.
ALPHABETS = {
    "letters": {"<pad>": "", "|": " ", "a": "a", "b": "b"},
    "markup and punctuation": {"a": "a", " ": " ", "<unk>": "", ",": ",", "<blank>": ""},
    "sentencepiece": {"<blk>": "", "▁a": " a", "▁ab": " ab", "b": "b", "▁": " "},
    "pieces alone": {"▁a": " a", "▁b": " b", "a": "a", "aa": "aa", "<blk>": ""},
    "wordpiece": {"[PAD]": "", "a": " a", "##a": "a", "b": " b"},
}


def by_brute_force(probabilities, texts):
    totals = defaultdict(float)
    for path in itertools.product(range(len(texts)), repeat=len(probabilities)):
        text = "".join(texts[column] for column, _ in itertools.groupby(path))
        totals[tuple(text.split())] += math.prod(row[column] for row, column in zip(probabilities, path, strict=True))
    return {words: total for words, total in totals.items() if total}


def by_lattice(lattice):
    totals = [defaultdict(float) for _ in range(lattice.state_count)]
    totals[0][()] = 1.0
    for arc in range(lattice.arc_count):
        word = lattice.word_at(arc)
        for words, total in totals[lattice.source[arc]].items():
            totals[lattice.target[arc]][(*words, word) if word else words] += total * math.exp(lattice.acoustic[arc])
    return dict(totals[-1])


@pytest.mark.parametrize("name", ALPHABETS)
@pytest.mark.parametrize("seed", range(12))
def test_every_word_sequence_has_its_probability(name, seed):
    random, alphabet = np.random.default_rng(seed), ALPHABETS[name]
    probabilities = random.dirichlet(np.full(len(alphabet), 0.5), size=1 + seed % 6)
    if seed % 4 == 3:
        probabilities[probabilities < 0.1] = 0
        probabilities /= probabilities.sum(axis=1, keepdims=True)
    expected = by_brute_force(probabilities.tolist(), list(alphabet.values()))
    matrix = matrix_of(probabilities, list(alphabet), frame_seconds=[0.02, 0.08][seed % 2])
    for lexicon in NO_LEXICON, lexicon_of_words(["a", "ab", "bab"]).with_words(["aa"], bonus_nats=2):
        lattice = lattice_of_matrix("m", matrix, lexicon, math.inf)
        assert by_lattice(lattice) == pytest.approx(expected, rel=1e-9)
        assert not lattice.has_lm_scores
        lasts = lattice.time_seconds[lattice.target] - lattice.time_seconds[lattice.source]
        assert (lasts > 0).all()
    assert np.exp(log_probabilities(matrix, expected)) == pytest.approx(list(expected.values()), rel=1e-9)


def spiky(text, tokens=("<pad>", "|", "A", "B", "'")):
    """A frame for each character, which is nearly certain; _ is the blank."""
    columns = [tokens.index("<pad>" if letter == "_" else letter) for letter in text]
    return matrix_of(20.0 * np.eye(len(tokens))[columns], tokens, frame_seconds=0.1)


def test_words_have_their_own_times_and_silence_is_a_pause():
    matrix = spiky("___AAB|______B_B____|__")
    lattice = lattice_of_matrix("m", matrix)
    arcs = [(lattice.word_at(it), lattice.time_at(lattice.source[it])) for it in range(lattice.arc_count)]
    assert [arc for arc in arcs if arc[0]] == [("ab", 0.3), ("bb", 1.3)]
    assert [time for word, time in arcs if not word] == [0.0, 0.6, 0.7, 1.6]
    assert align(matrix, ["ab", "-", "Bb."]).times == [(0.3, 0.6), (0.6, 0.6), (1.3, 1.6)]
    assert align(matrix.stretch(1.0, 9.0), ["bb"]).times == [(1.3, 1.6)]


def test_an_unlikely_sequence_is_not_floored():
    matrix = spiky("_" * 199)
    [log_prob] = log_probabilities(matrix, [["a"] * 100])
    assert log_prob == pytest.approx(-20 * 199, abs=1e-3)
    assert align(matrix, ["a"] * 101) == (-math.inf, [])
    assert log_probabilities(matrix, [["a7"]]) == [-math.inf]


def test_a_long_matrix_is_cut_between_words():
    lattice = lattice_of_matrix("m", spiky("AB_BA|" * 1500))
    assert by_lattice(lattice) == pytest.approx({("abba",) * 1500: 1.0}, rel=1e-3)
    assert lattice.time_seconds[-1] == 900


def test_a_matrix_that_says_nothing_gives_a_small_lattice():
    tokens = ["<pad>", "|", *"abcdefghijklmnopqrstuvwxyz"]
    noise = np.random.default_rng(0).normal(size=(400, len(tokens)))
    assert 0 < lattice_of_matrix("m", matrix_of(noise, tokens)).arc_count < 10 * len(noise)
