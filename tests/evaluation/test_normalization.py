import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from whisper_normalizer.english import EnglishTextNormalizer

from lattice_store.evaluation.confidences import expected_calibration_error, normalized_cross_entropy
from lattice_store.evaluation.normalization import normalize, normalize_words

SAMPLE = "Mr. O'Neil won't pay twenty one dollars, uh, [a noise] (really) for 3.5% of the COLOUR! —"


def test_english_is_that_of_the_leaderboards():
    assert normalize(SAMPLE, "english").split() == EnglishTextNormalizer()(SAMPLE).split()
    assert normalize("Twenty-one grey colours.", "english") == "21 gray colors"


@pytest.mark.parametrize("style", ["basic", "english"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("दिन, दान।", "दिन दान"),
        ("Café Müller?", "café müller"),
        ("ที่นี่!", "ที่นี่"),
        ("كَتَبَ", "كَتَبَ"),
        ("İnce Éum", "ince éum"),
    ],
)
def test_combining_marks_stay(style, text, expected):
    assert normalize(text, style) == expected


def test_each_word_knows_where_it_came_from():
    assert normalize_words(["I", "won't", "take", "twenty", "one", "pears."], "english") == [
        *[("i", range(1)), ("will", range(1, 2)), ("not", range(1, 2))],
        *[("take", range(2, 3)), ("21", range(3, 5)), ("pears", range(5, 6))],
    ]


@given(st.lists(st.sampled_from(SAMPLE.split()), max_size=8), st.sampled_from(["none", "basic", "english"]))
def test_tracing_changes_no_word(words, style):
    traced = normalize_words(words, style)
    assert [word for word, _ in traced] == normalize(" ".join(words), style).split()
    assert all(0 <= source.start < source.stop <= len(words) for _, source in traced)


def test_measures_of_confidence():
    sure, right = [0.95, 0.95, 0.25, 0.25], [True, True, True, False]
    expected = 1 - math.log(0.95 * 0.95 * 0.25 * 0.75) / math.log(0.75**3 * 0.25)
    assert normalized_cross_entropy(sure, right) == pytest.approx(expected)
    assert normalized_cross_entropy([0.75] * 4, right) == pytest.approx(0)
    assert normalized_cross_entropy([0.5], [True]) is None
    assert expected_calibration_error(sure, right) == pytest.approx((0.05 + 0.25) / 2)
    assert expected_calibration_error([], []) is None
