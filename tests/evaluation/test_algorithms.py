"""Against brute force, jiwer and SciPy."""

from dataclasses import replace
from itertools import product

import jiwer
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein
from scipy import stats

from helpers.brute_force import best_scores, probabilities, walks
from helpers.strategies import WORDS, lattices, make_lattice, ngram_sets, scales
from lattice_store.evaluation.explanation import break_even, nearest_path, terms_of
from lattice_store.evaluation.significance import bootstrap_interval, wilcoxon_p_value
from lattice_store.evaluation.sweep import Grid, best_words, ranked_cells
from lattice_store.evaluation.word_errors import align, count_errors
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.pictures.sketch import sketch
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.paths.nearest import nearest_paths
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring

texts = st.lists(st.sampled_from([*WORDS, "absent"]), max_size=5)
models = st.none() | ngram_sets(max_order=3)


def scoring_of(chosen, ngram_set):
    return Scoring(chosen, ngram_set and model_from_ngrams(*ngram_set))


@given(texts.filter(bool), texts)
def test_errors_are_those_of_jiwer(reference, hypothesis):
    pairs = align(reference, hypothesis)
    counts, expected = count_errors(pairs), jiwer.process_words(" ".join(reference), " ".join(hypothesis))
    assert counts[2:] == (expected.wer, expected.substitutions, expected.deletions, expected.insertions)
    assert counts.errors == Levenshtein.distance(reference, hypothesis)
    assert [[word for word in side if word] for side in zip(*(it[:2] for it in pairs), strict=True)] == [
        reference,
        hypothesis,
    ]


@given(lattices(), texts, scales, models)
def test_the_oracle_and_the_nearest_path_are_those_of_brute_force(lattice, words, chosen, ngram_set):
    scores = best_scores(walks(lattice, chosen, ngram_set))
    fewest = min(Levenshtein.distance(words, path) for path in scores)
    scoring = scoring_of(chosen, ngram_set)

    path = nearest_path(lattice, scoring, words)

    assert nearest_paths(lattice, words).errors == Levenshtein.distance(words, path.words) == fewest
    assert path.score == pytest.approx(
        max(it for key, it in scores.items() if Levenshtein.distance(words, key) == fewest)
    )
    assert sum(it.acoustic + it.lm + it.penalty for it in terms_of(path, scoring)) == pytest.approx(
        path.score, abs=1e-6
    )


@given(lattices(), texts, scales, models)
def test_a_text_beats_the_best_path_just_past_the_break_even_scale(lattice, words, chosen, ngram_set):
    scoring = scoring_of(chosen, ngram_set)
    path, [best] = nearest_path(lattice, scoring, words), best_paths(lattice, scoring)

    def lead(lm_scale):
        return path.score - best.score + (lm_scale - chosen.lm_scale) * (path.lm - best.lm)

    if even := break_even(path, best, chosen):
        step = 0.01 if even.wins_above else -0.01
        assert lead(even.lm_scale - step) < 0 < lead(even.lm_scale + step)
    else:
        assert max(lead(0), lead(100)) < 1e-6


@given(lattices(), scales, models, st.booleans(), st.sampled_from([None, 1.0]))
def test_a_sweep_finds_what_a_search_at_each_setting_finds(lattice, chosen, ngram_set, adds, beam):
    grid = Grid([0.0, 0.7, 9.5], [-2.0, 0.5])
    scoring = replace(scoring_of(chosen, ngram_set), add_to_lattice_lm=adds, beam_nats=beam)
    settings = [replace(chosen, lm_scale=scale, word_penalty=penalty) for scale, penalty in product(*grid)]
    expected = [best_paths(lattice, replace(scoring, scales=setting))[0].words for setting in settings]
    assert list(best_words(lattice, scoring, grid)) == expected


def test_the_best_cell_is_inside_a_plateau():
    errors = np.array([[1, 9, 9, 9, 9], [9, 9, 1, 1, 1], [9, 9, 1, 1, 1], [9, 9, 1, 1, 1], [9, 9, 9, 9, 9]])
    assert ranked_cells(errors)[0] == (2, 3)


def test_the_bootstrap_interval_is_that_of_scipy():
    random = np.random.default_rng(1)
    more, words = random.integers(-3, 3, 200), random.integers(1, 20, 200)
    expected = stats.bootstrap(
        (more, words), lambda a, b, axis: a.sum(axis) / b.sum(axis), paired=True, method="percentile", random_state=2
    )
    assert bootstrap_interval(more, words) == pytest.approx(tuple(expected.confidence_interval), abs=0.002)


@pytest.mark.parametrize(
    ("more", "p_value"), [([1, 2, 0, 3, 4, 5], 2 / 32), ([-1, 2, 3], 4 / 8), ([0, 0], 1), ([3], 1)]
)
def test_the_signed_rank_test_counts_the_sign_patterns_that_are_as_extreme(more, p_value):
    assert wilcoxon_p_value(np.array(more)) == pytest.approx(p_value)


@given(lattices(), texts, scales, st.integers(1, 16))
def test_a_sketch_is_whole_paths_with_the_best_and_the_nearest(lattice, words, chosen, max_arcs):
    scoring, every = Scoring(chosen), walks(lattice, chosen)

    drawn = sketch(forward_backward(expand(lattice, scoring)), max_arcs, words)

    arcs, by_arcs = set(drawn.arcs.tolist()), {frozenset(walk.arcs): walk for walk in every}
    assert by_arcs[drawn.best].score == pytest.approx(max(walk.score for walk in every))
    assert Levenshtein.distance(words, by_arcs[drawn.reference].words) == nearest_paths(lattice, words).errors
    assert arcs == {arc for path in by_arcs if path <= arcs for arc in path} >= drawn.best | drawn.reference
    assert len(arcs) <= max(max_arcs, len(drawn.best | drawn.reference))
    if lattice.arc_count <= max_arcs:
        weighed = list(zip(every, probabilities(every, scoring.posterior_divisor), strict=True))
        expected = [sum(p for walk, p in weighed if arc in walk.arcs) for arc in range(lattice.arc_count)]
        assert drawn.posterior == pytest.approx(expected, abs=1e-6)


def test_a_sketch_prefers_another_word_to_the_same_word_at_another_time():
    arcs = [(0, 1, "a", 0.4), (0, 2, "a", 0.35), (1, 3, "b", 1), (2, 3, "b", 1), (0, 3, "c", 0.25)]
    lattice = make_lattice([(*arc[:3], np.log(arc[3]), 0) for arc in arcs])
    drawn = sketch(forward_backward(expand(lattice, Scoring())), 4)
    shown = dict(zip(map(lattice.word_at, drawn.arcs), drawn.posterior, strict=True))
    assert shown == pytest.approx({"a": 0.75, "b": 0.75, "c": 0.25})
