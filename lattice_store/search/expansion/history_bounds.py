"""How much a history can matter: bounds that let a search drop paths and stay exact."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from lattice_store.model.language_model import MISSING_LOG10_PROB, ROOT, LanguageModel, Trie
from lattice_store.support.compiled import Bytes, inner, kernel

_LEAST_LOG10, _LEVELS_PER_LOG10 = -12, 12
LOG10_OF_LEVEL = np.append(_LEAST_LOG10 + np.arange(255) / _LEVELS_PER_LOG10, np.inf)
_LEAST_SLOTS_PER_PAIR = 2


class HistoryBounds(NamedTuple):
    """Whatever words follow, they score at most `gain` more, and at most `loss` less, after a trie node than after its
    suffix. Neither is negative, so both hold for any lower order too. The longest n-grams have no rows.
    """

    log10_gain: NDArray[np.float32]
    log10_loss: NDArray[np.float32]
    # By `pair_slot`, as an index into LOG10_OF_LEVEL: the most for an n-gram that ends in those two words, plus its
    # gains over the last.
    pair_level: Bytes


_known: WeakKeyDictionary[LanguageModel, HistoryBounds] = WeakKeyDictionary()


def bounds_of(model: LanguageModel) -> HistoryBounds:
    if model not in _known:
        _known[model] = _bounds(model.trie)
    return _known[model]


def remember_bounds(model: LanguageModel, bounds: HistoryBounds) -> None:
    _known[model] = bounds


@inner
def pair_slot(pair_level: Bytes, unigram_node: int, word: int) -> np.uint64:
    """Pairs that share a slot get the highest of their levels, which still bounds each."""
    mixed = (np.uint64(unigram_node) * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(32)
    return (mixed + np.uint64(word)) & np.uint64(len(pair_level) - 1)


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


def _bounds(trie: Trie) -> HistoryBounds:
    first = trie.first_of_length
    rows, pairs = first[-2], int(first[min(3, len(first) - 1)] - first[2])
    bounds = HistoryBounds(
        log10_gain=np.zeros(rows, np.float32),
        log10_loss=np.zeros(rows, np.float32),
        pair_level=np.zeros(1 << (_LEAST_SLOTS_PER_PAIR * pairs).bit_length(), np.uint8),
    )
    _fill_bounds(trie, bounds)
    return bounds


@kernel
def _fill_bounds(trie: Trie, bounds: HistoryBounds) -> None:
    first_bigram, rows = trie.first_of_length[2], trie.first_of_length[-2]
    gain, loss, pair_level = bounds
    for node in range(rows - 1, ROOT, -1):
        most, least = max(0.0, trie.log10_backoff[node]), min(0.0, trie.log10_backoff[node])
        for child in range(trie.first_child[node], trie.first_child[node + 1]):
            more = _log10_prob_after(trie, node, child) - _log10_prob_after(trie, trie.suffix[node], trie.suffix[child])
            most = max(most, more + (gain[child] if child < rows else 0.0))
            least = min(least, more - (loss[child] if child < rows else 0.0))
        gain[node], loss[node] = most * 1.000001, -least * 1.000001  # so that 32 bits round them outward
    for node in range(ROOT + 1, rows):
        for child in range(trie.first_child[node], trie.first_child[node + 1]):
            best, suffix = _log10_prob_after(trie, node, child), child
            while suffix >= first_bigram:
                best += gain[suffix] if suffix < rows else 0.0
                suffix = trie.suffix[suffix]
            slot = pair_slot(pair_level, 1 + trie.word[node], trie.word[child])
            level = np.ceil((best - _LEAST_LOG10) * _LEVELS_PER_LOG10 + 1e-6)
            pair_level[slot] = max(pair_level[slot], min(level, len(LOG10_OF_LEVEL) - 1))
