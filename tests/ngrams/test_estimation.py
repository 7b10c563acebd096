import math
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lattice_store.model.language_model import ROOT
from lattice_store.ngrams.backoff import back_off_model
from lattice_store.ngrams.counts import count_sentences, counts_from
from lattice_store.ngrams.estimation import model_from_counts, model_from_sentences
from lattice_store.ngrams.interpolation import fit_weights, interpolated, mixture_weights
from lattice_store.options.ngrams import NGramSettings

SMOOTHINGS = ("kneser-ney", "interpolation", "flooring")
texts = st.lists(st.lists(st.sampled_from(["a", "b", "c", "<unk>"]), min_size=1, max_size=5), min_size=1, max_size=12)


@st.composite
def ngram_settings(draw):
    order = draw(st.integers(1, 4))
    min_counts = sorted(draw(st.lists(st.integers(1, 3), max_size=order)))
    return NGramSettings(order, draw(st.sampled_from(SMOOTHINGS)), tuple(min_counts))


def prob(model, history, word):
    context = ROOT
    for earlier in history:
        context = model.score(context, earlier).context
    return 10 ** model.score(context, word).log10_prob


def ngrams_of(text, order):
    marked = [("<s>", *sentence, "</s>") for sentence in text]
    return Counter(it[at : at + n] for it in marked for n in range(1, order + 1) for at in range(len(it) - n + 1))


def zipf_text(seed, sentences):
    """Each word leans towards the one after the last, so histories matter."""
    rng, weights = random.Random(seed), [1 / rank**1.5 for rank in range(1, 401)]
    steps = [rng.choices(range(400), weights, k=rng.randint(1, 8)) for _ in range(sentences)]
    return [[f"w{(step + before % 3) % 400}" for before, step in zip([0, *it], it, strict=False)] for it in steps]


@settings(max_examples=60)
@given(texts, ngram_settings())
def test_every_history_sums_to_one(text, chosen):
    model = model_from_sentences(text, chosen)
    predicted = [word for word in model.words if word != "<s>"]
    for length in range(chosen.order):
        for history in product([word for word in model.words if word != "</s>"], repeat=length):
            probs = [prob(model, history, word) for word in predicted]
            assert math.fsum(probs) == pytest.approx(1, abs=1e-9)
            assert min(probs) > 0


@settings(max_examples=50)
@given(texts, ngram_settings())
def test_counts_give_the_model_of_their_text(text, chosen):
    held_out = [["a", "b"], ["new"]]
    from_text = model_from_sentences(text, chosen, held_out)
    from_counts = model_from_counts(counts_from(ngrams_of(text, chosen.order + 1), chosen.order), chosen, held_out)
    for sentence in *text, *held_out:
        scores = [[it.log10_prob for it in model.score_sentence(sentence)] for model in (from_text, from_counts)]
        assert scores[0] == pytest.approx(scores[1])


def test_kneser_ney_follows_chen_and_goodman():
    text, order = zipf_text(1, 400), 3
    raw = ngrams_of(text, order)
    del raw["<s>",]
    contexts = Counter(ngram[1:] for ngram in raw)
    adjusted = {it: count if len(it) == order or it[0] == "<s>" else contexts[it] for it, count in raw.items()}
    discounts = {}
    for length in range(1, order + 1):
        n = Counter(count for ngram, count in adjusted.items() if len(ngram) == length)
        y = n[1] / (n[1] + 2 * n[2])
        discounts[length] = [0, 1 - 2 * y * n[2] / n[1], 2 - 3 * y * n[3] / n[2], 3 - 4 * y * n[4] / n[3]]

    def expected(history, word):
        lower = expected(history[1:], word) if history else 1 / (len({it for it in raw if len(it) == 1}) + 1)
        after = {ngram[-1]: count for ngram, count in adjusted.items() if ngram[:-1] == history}
        if not after:
            return lower
        taken = {it: discounts[len(history) + 1][min(count, 3)] for it, count in after.items()}
        return (after.get(word, 0) - taken.get(word, 0) + sum(taken.values()) * lower) / sum(after.values())

    model = model_from_sentences(text, NGramSettings(order))
    for ngram in (it for it in ngrams_of(zipf_text(2, 15), order) if it != ("<s>",)):
        assert prob(model, ngram[:-1], ngram[-1]) == pytest.approx(expected(ngram[:-1], ngram[-1]))


def test_flooring_gives_the_unseen_one_small_probability():
    model = model_from_sentences([["a", "b"], ["a", "b"], ["a", "a"]], NGramSettings(2, "flooring", floor_count=0.09))
    unscaled = {"a": 1 / 4, "b": 2 / 4, "</s>": 1 / 4, "<unk>": 0.09 / 9}
    assert {word: prob(model, ["a"], word) * 1.01 for word in unscaled} == pytest.approx(unscaled)


def test_cut_offs_drop_rare_words_and_ngrams():
    model = model_from_sentences([["a", "b"], ["a", "b"], ["b", "rare"]], NGramSettings(2, min_counts=(2,)))
    bigrams = {" ".join(model.words[word] for word in row) for row in model.table(2).words}
    assert (set(model.words), bigrams) == ({"<s>", "</s>", "<unk>", "a", "b"}, {"<s> a", "a b", "b </s>"})


def test_fitted_weights_beat_even_ones_on_new_text():
    counts, test = count_sentences(zipf_text(1, 300), 3), zipf_text(3, 200)
    fitted = fit_weights(counts, zipf_text(2, 200))

    def log10_prob(weights):
        model = back_off_model(counts, interpolated(counts, weights))
        return sum(score.log10_prob for sentence in test for score in model.score_sentence(sentence))

    assert log10_prob(fitted) > max(log10_prob(np.full(fitted.shape, even)) for even in (0.1, 0.3, 0.5, 0.7, 0.9))


def test_mixture_weights_find_the_mixture_that_made_the_events():
    models = np.array([[0.8, 0.1], [0.2, 0.9]])
    events = np.repeat(models, (models @ [0.3, 0.7] * 10_000).round().astype(int), axis=0)
    assert mixture_weights(events) == pytest.approx([0.3, 0.7], abs=0.002)
