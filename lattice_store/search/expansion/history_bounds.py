"""How much a history can matter: bounds that let a search drop paths and stay exact."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lattice_store.model.language_model import MISSING_LOG10_PROB, ROOT, LanguageModel, Trie
from lattice_store.support.compiled import Floats, inner, kernel


class HistoryBounds(NamedTuple):
    """Whatever words follow, they score at most `gain` more, and at most `loss` less, after a trie node than after its
    suffix. Neither is negative, so both hold for any lower order too. The longest n-grams have no rows.
    """

    log10_gain: NDArray[np.float32]
    log10_loss: NDArray[np.float32]
    log10_ceiling: Floats  # by word id, -1 too: the most for an n-gram that ends in it, plus its gains over the word


_known: WeakKeyDictionary[LanguageModel, HistoryBounds] = WeakKeyDictionary()


def bounds_of(model: LanguageModel) -> HistoryBounds:
    if model not in _known:
        _known[model] = _bounds(model.trie)
    return _known[model]


def remember_bounds(model: LanguageModel, bounds: HistoryBounds) -> None:
    _known[model] = bounds


@inner
def _log10_prob_after(trie: Trie, context: int, node: int) -> float:
    """Of a word after `context`, where `node` is the longest suffix of the two that the trie has."""
    log10_prob = 0.0
    while True:
        if trie.first_child[context] <= node < trie.first_child[context + 1]:
            if not np.isnan(trie.log10_prob[node]):
                return float(log10_prob + trie.log10_prob[node])
            node = trie.suffix[node]
        if context == ROOT:
            return log10_prob + MISSING_LOG10_PROB
        log10_prob += trie.log10_backoff[context]
        context = trie.suffix[context]


@kernel
def _bounds(trie: Trie) -> HistoryBounds:
    first_bigram, rows = trie.first_of_length[2], trie.first_of_length[-2]
    gain, loss = np.zeros(rows, np.float32), np.zeros(rows, np.float32)
    ceiling = np.full(first_bigram, MISSING_LOG10_PROB)
    for node in range(rows - 1, ROOT, -1):
        most, least = max(0.0, trie.log10_backoff[node]), min(0.0, trie.log10_backoff[node])
        for child in range(trie.first_child[node], trie.first_child[node + 1]):
            more = _log10_prob_after(trie, node, child) - _log10_prob_after(trie, trie.suffix[node], trie.suffix[child])
            most = max(most, more + (gain[child] if child < rows else 0.0))
            least = min(least, more - (loss[child] if child < rows else 0.0))
        gain[node], loss[node] = most * 1.000001, -least * 1.000001  # so that 32 bits round them outward
    for node in range(rows):
        for child in range(trie.first_child[node], trie.first_child[node + 1]):
            best, suffix = _log10_prob_after(trie, node, child), child
            while suffix >= first_bigram:
                best += gain[suffix] if suffix < rows else 0.0
                suffix = trie.suffix[suffix]
            ceiling[trie.word[child]] = max(ceiling[trie.word[child]], best)
    return HistoryBounds(gain, loss, ceiling)
