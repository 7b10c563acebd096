"""Confidences window by window are those of the whole lattice."""

import itertools

import numpy as np
import pytest

from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.recognizers.ctc.builder import lattice_of_matrix
from lattice_store.recognizers.ctc.matrix import matrix_of
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.posteriors.windows import with_windowed_confidences
from lattice_store.search.scoring import Scoring


@pytest.mark.parametrize("window_arcs", [1, 300, 10**6])
def test_windows_agree_with_the_whole(window_arcs):
    random = np.random.default_rng(0)
    logits = 2 * random.normal(size=(900, 4))
    logits[5::6, 1] = 99  # a sure separator
    lattice = lattice_of_matrix("long", matrix_of(logits, ["<pad>", "|", "a", "b"]), beam_nats=5)
    ngrams = [it for length in (1, 2, 3) for it in itertools.product(["<s>", "a", "b", "ab", "</s>"], repeat=length)]
    model = model_from_ngrams({it: (-2 * random.random(), -random.random()) for it in ngrams})
    scoring = Scoring(lattice.scales, model.with_unknown_penalty(0.1))
    [path] = best_paths(lattice, scoring)
    [whole] = with_confidences([path], forward_backward(expand(lattice, scoring)))
    windowed = with_windowed_confidences(path, lattice, scoring, window_arcs)
    expected = [it.confidence for it in whole.tokens]
    assert min(expected) < 0.5
    assert [it.confidence for it in windowed.tokens] == pytest.approx(expected, abs=1e-5)
