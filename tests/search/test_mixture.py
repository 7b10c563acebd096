import math
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import brute_force
from helpers.strategies import WORDS, lattices, make_lattice, ngram_sets, scales
from lattice_store.model.graphs import to_networkx
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.mixture import Mixture
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import annotated_graph
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.paths.graph_search import best_graph_paths
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError


@st.composite
def parts(draw):
    """One that may lack a word which the others have."""
    (ngrams, order), lacking = draw(ngram_sets(4)), draw(st.sampled_from([None, "c"]))
    return {words: numbers for words, numbers in ngrams.items() if lacking not in words}, order


def mixed_lm(ngram_sets, weights, words):
    listed = {word for word in WORDS for ngrams, _ in ngram_sets if (word,) in ngrams}
    total = 0.0
    for at, word in enumerate([*words, "</s>"]):
        probability = 0.0
        for (ngrams, order), weight in zip(ngram_sets, weights, strict=True):
            history = ("<s>", *(it if (it,) in ngrams else "<unk>" for it in words[:at]))[max(0, at + 2 - order) :]
            if (word,) in ngrams:
                probability += weight * 10 ** brute_force.ngram_log10_prob(ngrams, history, word)
            elif word == "</s>":
                probability += weight
            else:
                sharers = 1 + sum((it,) not in ngrams for it in listed) if ("<unk>",) in ngrams else 1
                probability += weight * 10 ** brute_force.ngram_log10_prob(ngrams, history, "<unk>") / sharers
        total += math.log(probability)
    return total


@settings(max_examples=80)
@given(lattices(), st.lists(parts(), min_size=2, max_size=3), scales, st.booleans())
def test_a_mixture_is_searched_exactly(lattice, ngram_sets, scales, full_history):
    weights = (0.7, 0.3) if len(ngram_sets) == 2 else (0.2, 0.5, 0.3)
    mixture = Mixture(tuple(model_from_ngrams(*it) for it in ngram_sets), weights)
    scoring, walks = Scoring(scales, mixture, full_history=full_history), []
    for walk in brute_force.walks(lattice, scales):
        lm = mixed_lm(ngram_sets, weights, walk.words)
        walks.append(walk._replace(lm=lm, score=walk.score + scales.lm_scale * (lm - walk.lm)))
    expected = pytest.approx(brute_force.best_scores(walks), abs=1e-6)

    paths, expansion = best_paths(lattice, scoring, 10_000), expand(lattice, scoring)

    assert {path.words: path.score for path in paths} == expected
    assert {path.words: path.lm for path in paths} == pytest.approx({it.words: it.lm for it in walks}, abs=1e-6)
    assert best_paths(lattice, scoring) == paths[:1]
    assert {it.words: it.score for it in best_graph_paths(to_networkx(lattice), scoring, 10_000)} == expected
    written_out = annotated_graph(expansion, 0).graph
    assert {it.words: it.score for it in best_paths(written_out, Scoring(scales), 10_000)} == expected
    assert expansion.forward_ticks[-1] == expansion.backward_ticks[0]
    shares = list(zip(walks, brute_force.probabilities(walks, scales.lm_scale or 1), strict=True))
    posteriors = [sum(p for walk, p in shares if arc in walk.arcs) for arc in range(lattice.arc_count)]
    assert forward_backward(expansion).arc_posterior.tolist() == pytest.approx(posteriors, abs=1e-6)


def unigrams(**probs):
    spelled = {"end": "</s>", "unk": "<unk>"}
    return model_from_ngrams({(spelled.get(word, word),): (math.log10(p), 0.0) for word, p in probs.items()})


def test_models_with_different_words_still_sum_to_one():
    mixture = Mixture((unigrams(a=0.4, b=0.2, c=0.1, end=0.2, unk=0.1), unigrams(d=0.5, end=0.2, unk=0.3)), (0.6, 0.4))
    assert sum(10 ** mixture.score(0, word).log10_prob for word in [*"abcd", "other", "</s>"]) == pytest.approx(1)


def test_a_vertex_shows_all_that_any_part_remembers():
    short = model_from_ngrams({("<unk>",): (-1, -0.1), ("b",): (-1, -0.1), ("<unk>", "b"): (-1, -0.2)}, 3)
    other = model_from_ngrams({("a",): (-1, -0.1), ("b",): (-1, 0)}, 2)
    lattice = make_lattice([(0, 1, "a", 0, 0), (1, 2, "b", 0, 0)])
    graph = annotated_graph(expand(lattice, Scoring(model=Mixture((other, short), (0.5, 0.5)))))
    assert graph.histories[1:3] == ("a", "<unk> b")


def test_fitted_weights_are_the_likeliest():
    parts = unigrams(a=0.7, b=0.1, end=0.2), unigrams(a=0.1, b=0.6, end=0.3)
    sentences = [[*"aaba"], [*"ab", "unheard"], [*"aab"]]

    def likelihood(weight):
        mixture = Mixture(parts, (weight, 1 - weight))
        return sum(it.log10_prob for words in sentences for it in mixture.score_sentence(words))

    best = max((step / 200 for step in range(1, 200)), key=likelihood)
    assert Mixture(parts, (0.1, 0.9)).fitted(sentences).weights == pytest.approx((best, 1 - best), abs=0.005)


def test_tables_grow_for_the_histories_of_a_later_part_up_to_the_limit():
    words = [f"w{number}" for number in range(40)]
    lattice = make_lattice([(at, at + 1, word, 0.0, 0.0) for at in range(8) for word in words])
    plain = {(word,): (-2.0, 0.0) for word in words}
    pairs = plain | dict.fromkeys(product(words, words), (-1.5, -0.1)) | {("w7", "w7", "w7"): (-0.1, 0.0)}
    mixture = Mixture((model_from_ngrams(plain, 3), model_from_ngrams(pairs)), (0.5, 0.5))
    assert best_paths(lattice, Scoring(model=mixture))[0].words == ("w7",) * 8
    with pytest.raises(InputError, match="limit of 2 MB"):
        best_paths(lattice, Scoring(model=mixture, max_memory_mb=2))
