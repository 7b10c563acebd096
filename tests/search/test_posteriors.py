import math
from collections import Counter

import jiwer
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import brute_force
from helpers.strategies import WORDS, lattices, make_lattice, ngram_sets, scales
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.scales import Scales
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import subtract_model
from lattice_store.search.paths.best_paths import best_paths, paths_of
from lattice_store.search.paths.nearest import nearest_paths
from lattice_store.search.phrases.phrase_search import PhraseSearch, Wording
from lattice_store.search.posteriors.confidence import with_confidences, word_hypotheses
from lattice_store.search.posteriors.consensus import confusion_network, consensus_path
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.posteriors.pruning import prune
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError

ALL = 10_000


def close(value):
    return pytest.approx(value, abs=1e-6)


@st.composite
def cases(draw, words=(*WORDS, "oov")):
    """Posteriors, and every path with its probability."""
    lattice, ngram_set = draw(lattices(words)), draw(st.none() | ngram_sets(3))
    posterior_scale = draw(st.sampled_from([None, 0.5, 30.0]))
    scoring = Scoring(draw(scales), ngram_set and model_from_ngrams(*ngram_set), posterior_scale=posterior_scale)
    walks = brute_force.walks(lattice, scoring.scales, ngram_set)
    probabilities = brute_force.probabilities(walks, posterior_scale or scoring.scales.lm_scale or 1)
    return forward_backward(expand(lattice, scoring)), list(zip(walks, probabilities, strict=True))


def posteriors_of(arcs, **options):
    return forward_backward(expand(make_lattice(arcs, **options), Scoring()))


def word_errors(one, other):
    if not one or not other:
        return len(one) + len(other)
    counts = jiwer.process_words(" ".join(one), " ".join(other))
    return counts.substitutions + counts.deletions + counts.insertions


@given(cases())
def test_posteriors_equal_brute_force(case):
    posteriors, walks = case
    lattice, divisor = posteriors.expansion.lattice, posteriors.expansion.scoring.posterior_divisor
    expected = [sum(p for walk, p in walks if arc in walk.arcs) for arc in range(lattice.arc_count)]
    assert posteriors.arc_posterior.tolist() == close(expected)
    assert posteriors.log_total == close(np.logaddexp.reduce([walk.score / divisor for walk, _ in walks]))
    counts = {word: sum(p * walk.words.count(word) for walk, p in walks) for word in lattice.words}
    assert posteriors.expected_word_counts() == close(counts)


def test_posteriors_hold_where_sums_would_overflow():
    posteriors = posteriors_of([(at, at + 1, word, -50_000.0, 0.0) for at in range(2000) for word in "abcd"])
    assert posteriors.arc_posterior == close(0.25)
    assert posteriors.log_total == pytest.approx(2000 * (math.log(4) - 50_000), rel=1e-12)


@given(cases())
def test_a_confidence_is_the_most_that_a_word_has_at_any_time_in_its_span(case):
    posteriors, walks = case
    lattice = posteriors.expansion.lattice

    def says(walk, word, state):
        return any(lattice.word_at(it) == word and lattice.source[it] <= state < lattice.target[it] for it in walk.arcs)

    for path in with_confidences(paths_of(posteriors.expansion, 3), posteriors):
        for token in path.tokens:
            span = range(token.from_state, token.to_state)
            assert token.confidence == close(max(sum(p for it, p in walks if says(it, token.word, at)) for at in span))


def test_confidences_need_no_times():
    arcs = [(0, 1, "a", -1, 0), (0, 2, "a", -1, 0), (1, 3, "a", 0, 0), (2, 3, "b", math.log(1 / 3), 0)]
    posteriors = posteriors_of(arcs, times=[math.nan] * 4)
    [path] = with_confidences(paths_of(posteriors.expansion), posteriors)
    assert [(token.word, token.confidence) for token in path.tokens] == [("a", 1.0), ("a", 0.75)]


@given(cases())
def test_hypotheses_share_out_each_words_expected_count(case):
    posteriors, walks = case
    totals = Counter()
    for hypothesis in word_hypotheses(posteriors, 0):
        totals[hypothesis.text] += hypothesis.posterior
    for word in posteriors.expansion.lattice.words:
        assert totals[word] == close(sum(p * walk.words.count(word) for walk, p in walks))


@settings(max_examples=400)
@given(cases(("a", "a", "b")), st.lists(st.sampled_from("aab"), min_size=1, max_size=4).map(tuple))
def test_phrase_probabilities_equal_brute_force(case, phrase):
    posteriors, walks = case

    def count(words):
        return sum(words[at : at + len(phrase)] == phrase for at in range(len(words)))

    match = find_phrase(posteriors, phrase)

    probability = sum(p for walk, p in walks if count(walk.words))
    if match is None:
        assert probability < 1e-250
        return
    assert match.probability == pytest.approx(probability, rel=1e-5)
    assert match.expected_count == pytest.approx(sum(p * count(walk.words) for walk, p in walks), rel=1e-5)
    assert sum(hit.posterior for hit in match.hits) == pytest.approx(match.expected_count, abs=1e-3)
    in_best = count(paths_of(posteriors.expansion)[0].words)
    assert match.in_best_path == bool(in_best)
    assert sum(hit.in_best_path for hit in match.hits) == in_best
    assert match.hits


def test_a_hit_spans_pauses_and_shows_what_the_best_path_has_there():
    first = [(0, 1, "call", 0, 0), (1, 2, "new", 0, 0), (2, 3, None, 0, 0), (3, 4, "york", -math.log(3), 0)]
    [hit] = find_phrase(posteriors_of([*first, (1, 4, "newark", 0, 0), (4, 5, "now", 0, 0)]), ["new", "york"]).hits
    assert (hit.start_seconds, hit.end_seconds, hit.posterior, hit.in_best_path) == (0.1, 0.4, 0.25, False)
    assert (hit.before, hit.best_words, hit.after) == ("call", "newark", "now")


@settings(max_examples=200)
@given(lattices(), st.lists(st.sampled_from([*WORDS, "absent"]), max_size=6))
def test_nearest_paths_equal_brute_force(lattice, words):
    walks = brute_force.walks(lattice, Scales())
    least = min(word_errors(walk.words, words) for walk in walks)
    nearest = nearest_paths(lattice, words)
    assert nearest.errors == least
    expected = brute_force.best_scores(walk for walk in walks if word_errors(walk.words, words) == least)
    assert {path.words: path.score for path in best_paths(nearest.paths, Scoring(), ALL)} == close(expected)


def test_an_alignment_past_the_memory_limit_is_refused():
    with pytest.raises(InputError, match="raise --max-memory"):
        nearest_paths(make_lattice([(at, at + 1, "a", 0, 0) for at in range(1000)]), ["a"] * 1000, max_memory_mb=1)


@settings(max_examples=200)
@given(lattices(), scales)
def test_consensus_bounds_its_true_risk(lattice, scales):
    posteriors = forward_backward(expand(lattice, Scoring(scales)))
    walks = brute_force.walks(lattice, scales)
    weighted = list(zip(walks, brute_force.probabilities(walks, scales.lm_scale or 1), strict=True))

    network = confusion_network(posteriors)

    assert sum(p * word_errors(walk.words, network.words) for walk, p in weighted) <= network.expected_errors + 1e-6
    for slot in network.slots:
        masses = [mass for _, mass in slot.choices]
        assert sum(masses) == close(1)
        assert masses == sorted(masses, reverse=True)
    path = consensus_path(posteriors)
    assert path.words == network.words
    least = min(word_errors(walk.words, path.words) for walk in walks)
    assert path.score == close(max(walk.score for walk in walks if word_errors(walk.words, path.words) == least))


def test_consensus_can_be_a_sentence_that_no_path_has():
    sentences = {"x b c": 0.4, "a y c": 0.3, "a b z": 0.3}
    arcs = []
    for row, (text, probability) in enumerate(sentences.items()):
        states = [0, 1 + row, 4 + row, 7]
        arcs += [(*states[at : at + 2], word, math.log(probability) / 3, 0) for at, word in enumerate(text.split())]
    posteriors = posteriors_of(arcs)
    path = consensus_path(posteriors)
    assert [(token.word, token.confidence) for token in path.tokens] == [("a", 0.6), ("b", 0.7), ("c", 0.7)]
    assert path.tokens[0].alternatives == (("x", 0.4),)
    assert confusion_network(posteriors).expected_errors == close(1.0)


def arcs_of(lattice, arcs):
    number = lattice.state_number
    return {
        (
            number[lattice.source[it]],
            number[lattice.target[it]],
            lattice.word_at(it),
            lattice.acoustic[it],
            lattice.lm[it],
        )
        for it in arcs
    }


@given(cases(), st.sampled_from([0.0, 0.505, 3.005]))
def test_a_beam_keeps_just_the_arcs_of_the_paths_inside_it(case, beam):
    expansion, walks = case[0].expansion, [walk for walk, _ in case[1]]
    best = max(walk.score for walk in walks)
    inside = {arc for walk in walks if walk.score >= best - beam - 1e-7 for arc in walk.arcs}
    pruned = prune(expansion, beam_nats=beam)
    assert arcs_of(pruned, range(pruned.arc_count)) == arcs_of(expansion.lattice, inside)


@given(cases(), st.sampled_from([0.0123, 0.3123, 1.0]))
def test_pruning_by_posterior_keeps_the_best_path_and_no_other_unlikely_arc(case, least):
    posteriors, walks = case
    lattice, scoring = posteriors.expansion.lattice, posteriors.expansion.scoring
    best = max(walk.score for walk, _ in walks)
    likely = {arc for arc in range(lattice.arc_count) if sum(p for walk, p in walks if arc in walk.arcs) > least - 1e-9}
    on_best = {arc for walk, _ in walks if walk.score > best - 1e-7 for arc in walk.arcs}

    pruned = prune(posteriors.expansion, least_posterior=least)

    assert best_paths(pruned, scoring) == best_paths(lattice, scoring)
    kept = arcs_of(pruned, range(pruned.arc_count))
    assert kept <= arcs_of(lattice, likely | on_best)
    assert all(arcs_of(lattice, walk.arcs) <= kept for walk, _ in walks if least < 1 and set(walk.arcs) <= likely)


@given(lattices(), ngram_sets(3), ngram_sets(3))
def test_pruning_with_an_old_model_keeps_the_lattices_own_scores(lattice, old, new):
    scoring = Scoring(model=model_from_ngrams(*new), add_to_lattice_lm=True)
    rest = subtract_model(lattice, model_from_ngrams(*old), 100)
    pruned = prune(expand(rest, scoring), beam_nats=0.0, original=lattice)
    assert arcs_of(pruned, range(pruned.arc_count)) <= arcs_of(lattice, range(lattice.arc_count))
    after = best_paths(subtract_model(pruned, model_from_ngrams(*old), 100), scoring)
    assert after[0].score == close(best_paths(rest, scoring)[0].score)


def find_phrase(posteriors, phrase):
    return PhraseSearch(posteriors, Wording()).find(phrase)
