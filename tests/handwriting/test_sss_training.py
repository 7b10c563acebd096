import math
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.tagged import SENTENCES
from lattice_loaders.finding import read_file
from lattice_loaders.transcripts.references import read_references
from lattice_loaders.transcripts.sentences import read_sentences
from lattice_store.handwriting.combined_fit import _WordContext
from lattice_store.handwriting.correctness_fit import fit_correctness, interval_cuts
from lattice_store.handwriting.methods import decode_trellis
from lattice_store.handwriting.sss_training import train_sss
from lattice_store.handwriting.trellis import Example, trellis_of
from lattice_store.handwriting.word_tag_model import Steps, Weights, WordTagModel
from lattice_store.ngrams.estimation import model_from_sentences
from lattice_store.options.handwriting import SssSettings, TrellisDecoding
from lattice_store.options.ngrams import NGramSettings
from lattice_store.options.reading import Reading
from lattice_store.options.text import TextReading
from lattice_store.tagger.tag_counts import count_tags


@pytest.mark.parametrize("settings", [{}, {"smoothing": "flooring"}, {"estimate": "mmi", "hypertags": 4}], ids=str)
def test_every_table_sums_to_one_over_each_history(trained, settings):
    model = trained(**settings)
    tables = model.language.word_tag
    words, tags = len(tables.counts.words), len(tables.counts.tags)
    grid = np.meshgrid(range(words), range(tags), range(1, tags), range(words), indexing="ij")
    steps = Steps(*(grid[axis].ravel() for axis in (0, 1, 3, 2)))
    for probs in (
        tables.word_probs(steps).reshape(-1, words),
        tables.emission_probs(steps.word, steps.tag).reshape(-1, words),
        tables.transition_probs,
        tables.unigram_probs,
        model.correctness.probs,
        model.interval_probs,
    ):
        assert probs.sum(axis=-1) == pytest.approx(1)
        assert probs.min() > 0


def test_the_terms_of_the_interpolation_are_the_papers_relative_frequencies():
    """For dog::NN after the::DT, counted by eye."""
    counts = count_tags(SENTENCES)
    the, dog, dt, nn = *map(counts.words.index, ["the", "dog"]), *map(counts.tags.index, ["DT", "NN"])
    steps = Steps(*np.array([[the], [dt], [dog], [nn]]))
    found = [WordTagModel(counts, Weights((), (1, 0, 0), tuple(only))).word_probs(steps)[0] for only in np.eye(6)]
    assert found == pytest.approx([1 / 13, 4.5 / (35 + 6.5), 4 / 9, 2 / 6, 4 / 7, 2 / 4])


@given(st.lists(st.integers(0, 20), min_size=1, max_size=9), st.integers(1, 4))
def test_the_intervals_have_the_least_variance_inside(numbers, count):
    values = np.array(numbers) / 20

    def scatter(cuts):
        intervals = np.searchsorted(cuts, values)
        return sum(values[intervals == it].var() * (intervals == it).sum() for it in set(intervals))

    places = np.unique(values)[:-1]
    cuts = interval_cuts(values, count)
    assert len(cuts) == min(count - 1, len(places))
    assert scatter(cuts) == pytest.approx(min(map(scatter, combinations(places, len(cuts)))))


def test_a_frequent_word_has_its_own_distribution_and_a_rare_one_that_of_its_length():
    words, scores = ["the"] * 12 + ["dog"] * 4, np.array([1.0] * 9 + [0.2] * 7)
    model = fit_correctness(words, scores, SssSettings(intervals=2, noise_weight=0, smoothing="flooring"))
    assert model.cuts == pytest.approx([0.6])
    expected = np.array([[3 / 12, 9 / 12], [7 / 16, 9 / 16], [7 / 16, 9 / 16], [0.5, 0.5]])
    assert model.probs[model.rows(["the", "dog", "cat", "longer"])] == pytest.approx(expected)


def test_the_correctness_value_makes_up_for_lengths_that_score_badly():
    model = fit_correctness(["a"] * 9 + ["longer"] * 9, np.repeat([0.5, 1.0], 9), SssSettings())
    short, long = model.values(model.rows(["i", "letter"]), np.array([0.5, 1.0]))
    assert short == pytest.approx(long, abs=0.051)


def test_mmi_makes_the_truth_likelier_against_its_rivals_than_ml_does(trained, examples):
    def information(model):
        total = 0.0
        for trellis, reference in examples:
            rows = model.correctness.rows(trellis.words)
            joint = model.correctness.probs[rows, model.correctness.intervals(rows, trellis.relative_scores)]
            joint *= np.exp(model.language.log_priors(trellis.words))
            posteriors = joint / np.bincount(trellis.position_of, joint)[trellis.position_of]
            total += np.log(posteriors[trellis.is_true(reference)]).sum()
        return total

    assert information(trained(estimate="mmi", hypertags=4)) > information(trained()) + 1


def test_the_word_context_that_combined_is_fitted_on_equals_brute_force(trained, examples):
    language, trellis = trained().language, examples[1].trellis
    own = np.random.default_rng(0).normal(size=len(trellis.words))
    layers = np.split(np.arange(len(own)), trellis.first_candidate[1:-1])
    scores = {
        path: own[list(path)].sum()
        + math.log(10) * sum(it.log10_prob for it in language.lm.score_sentence([trellis.words[at] for at in path]))
        for path in product(*layers)
    }
    through = np.array([max(score for path, score in scores.items() if at in path) for at in range(len(own))])
    assert _WordContext(language, trellis)(own) == pytest.approx(through - through.max() - own, abs=1e-6)


def test_combined_passes_its_target_on_the_handwriting(shared, treebank_tagger):
    """A sixth of the training trellises is enough, and keeps this quick."""

    def read(name):
        references = read_references(shared / f"handwriting/{name}.references.txt")
        lattices = read_file(shared / f"handwriting/{name}.tsv", Reading())
        return [Example(trellis_of(lattice), references[lattice.id].split()) for lattice in lattices]

    text = read_sentences(
        shared / "tagged/ewt-train.conllu.gz", TextReading(case="lower", drop_punctuation=True, split_tokens=True)
    )
    model = train_sss(read("train")[:100], treebank_tagger, model_from_sentences(text, NGramSettings()), SssSettings())
    right = [
        found == truth
        for trellis, reference in read("test")
        for found, truth in zip(
            decode_trellis(trellis.lattice, model, TrellisDecoding())[0].words, reference, strict=True
        )
    ]
    assert len(right) == 3310
    assert np.mean(right) > 0.73
