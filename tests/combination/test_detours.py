"""Detours, shortlists and the fit's sums, against enumeration."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers.brute_force import best_scores, walks
from helpers.strategies import lattices, make_lattice, ngram_sets, scales
from lattice_store.combination.detours import Detour, Route, best_choice, edited
from lattice_store.combination.fitting import Example, Fit, _sum, fit_weights
from lattice_store.combination.weights import by_name
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.scales import Scales
from lattice_store.rescoring.by_text import FunctionRescorer
from lattice_store.rescoring.local_search import improve
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring

spans = st.lists(st.tuples(st.integers(0, 5), st.integers(1, 3), st.integers(-20, 20)), min_size=1, max_size=7)


def model_of(ngram_set):
    return ngram_set and model_from_ngrams(*ngram_set)


def compatible_sets(detours):
    for size in range(len(detours) + 1):
        for chosen in itertools.combinations(range(len(detours)), size):
            ordered = sorted(detours[at][:2] for at in chosen)
            if all(one[1] <= other[0] for one, other in itertools.pairwise(ordered)):
                yield chosen


@settings(max_examples=60)
@given(lattices(), st.none() | ngram_sets(3), scales)
def test_each_detour_is_a_path_with_the_score_that_it_claims(lattice, ngram_set, chosen):
    all_walks = walks(lattice, chosen, ngram_set)
    score_of = {it.arcs: it.score for it in all_walks}
    route = Route.best(expand(lattice, Scoring(chosen, model_of(ngram_set))))
    best = max(score_of.values())
    detours = route.detours(1000)
    for detour in detours:
        taken = route.taking([detour])
        assert list(taken.words) == edited(route.words, [detour]) != list(route.words)
        assert score_of[tuple(it.arc for it in taken.steps[:-1])] == pytest.approx(best + detour.gain, abs=1e-4)
    alternatives = [score for words, score in best_scores(all_walks).items() if words != route.words]
    if detours:
        assert max(it.gain for it in detours) == pytest.approx(max(alternatives) - best, abs=1e-4)


@settings(max_examples=60)
@given(lattices(), st.none() | ngram_sets(3), scales)
def test_the_rescored_path_has_its_true_scores_and_beats_the_first(lattice, ngram_set, chosen):
    def liking(texts):
        return [text.count("b") - 0.7 * text.count("a") for text in texts]

    scoring = Scoring(chosen, model_of(ngram_set))
    shortlist = improve([expand(lattice, scoring)], [FunctionRescorer("f", liking)], by_name(chosen) | {"f": 3}, 10)
    [first] = best_paths(lattice, scoring)
    [path] = best_paths(shortlist.lattice({}), Scoring(chosen, weights={"f": 3}, is_shortlist=True))
    assert not path.exact
    assert path.scores["f"] == pytest.approx(liking([path.text])[0])
    assert path.score >= first.score + 3 * liking([first.text])[0] - 1e-4
    if path.words == shortlist.route.words:
        own = [it.score for it in walks(lattice, chosen, ngram_set) if it.words == path.words]
        assert min(abs(score + 3 * path.scores["f"] - path.score) for score in own) < 1e-4


def test_twenty_doubts_are_all_mended_where_a_list_of_the_best_would_need_a_million():
    arcs = [(2 * at, 2 * at + 1, word, score, 0) for at in range(20) for word, score in (("bad", 0), ("good", -1))]
    lattice = make_lattice(arcs + [(2 * at + 1, 2 * at + 2, "and", 0, 0) for at in range(20)])
    seen = []

    def count_good(texts):
        seen.extend(texts)
        return [2 * text.count("good") for text in texts]

    weights = by_name(Scales()) | {"f": 1}
    shortlist = improve([expand(lattice, Scoring())], [FunctionRescorer("f", count_good)], weights, 1)
    assert shortlist.route.words == ("good", "and") * 20
    assert len(seen) < 50


@given(spans)
def test_the_choice_of_detours_and_their_posteriors_equal_enumeration(rows):
    detours = [Detour(first, first + length, (), 0, 0, 0, (), gain / 4) for first, length, gain in rows]
    gains = np.array([it.gain for it in detours])
    totals = {chosen: gains[list(chosen)].sum() for chosen in compatible_sets(detours)}
    assert totals[tuple(sorted(best_choice(detours, gains)))] == pytest.approx(max(totals.values()))
    whole = sum(map(math.exp, totals.values()))
    log_total, posteriors = _sum(np.array([it.first for it in detours]), np.array([it.after for it in detours]), gains)
    assert log_total == pytest.approx(math.log(whole))
    wanted = [sum(math.exp(it) for chosen, it in totals.items() if at in chosen) / whole for at in range(len(rows))]
    assert posteriors == pytest.approx(wanted)


def test_the_fit_finds_the_weights_that_made_the_data():
    random = np.random.default_rng(0)
    gains = {name: random.normal(0, 4, 4000) for name in ("acoustic", "lm", "noise")}
    is_right = random.random(4000) < 1 / (1 + np.exp(-(gains["acoustic"] + 3 * gains["lm"]) / 8))
    example = Example(np.arange(4000), np.arange(4000) + 1, gains, np.where(is_right, -2.0, 2.0))
    start = Fit({"acoustic": 1.0, "lm": 1.0, "noise": 1.0, "absent": 5.0}, 1.0)
    weights, posterior_scale = fit_weights([example], start, ["acoustic"])
    assert weights == pytest.approx({"acoustic": 1, "lm": 3, "noise": 0, "absent": 5}, abs=0.4)
    assert posterior_scale == pytest.approx(8, abs=1)
    assert fit_weights([example], start, ["acoustic", "lm"]).weights["lm"] == 1


def test_the_fit_does_not_depend_on_how_sharp_its_start_is():
    random = np.random.default_rng(0)
    gains = {name: random.normal(0, 30, 600) for name in ("acoustic", "lm")}
    is_right = random.random(600) < 1 / (1 + np.exp(-(gains["acoustic"] + 2 * gains["lm"]) / 20))
    example = Example(np.arange(600), np.arange(600) + 1, gains, np.where(is_right, -2.0, 2.0))
    for posterior_scale in 0.7, 20:
        fit = fit_weights([example], Fit({"acoustic": 1.0, "lm": 1.0}, posterior_scale), ["acoustic"])
        assert (fit.weights["lm"], fit.posterior_scale) == pytest.approx((2, 20), rel=0.2)
