"""`history_bounds.py` for the histories of one lattice, in ticks: what each can win or lose against another.

Every test reads "drop if less", so that a NaN drops nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_store.model.language_model import MISSING_LOG10_PROB
from lattice_store.search.expansion.history_bounds import LOG10_OF_LEVEL, HistoryBounds, pair_slot
from lattice_store.search.expansion.history_kernel import Histories
from lattice_store.support.compiled import Floats, inner

# After a word, all histories end in it, and so share what that word alone decides.
MARGIN = np.dtype(
    [
        ("gain", np.float64),
        ("loss", np.float64),
        ("gain_after_word", np.float64),
        ("loss_after_word", np.float64),
        ("backoff", np.float64),  # the weights of all its suffixes
        ("lift", np.float64),  # the positive ones among those
        ("last_node", np.uint32),  # of its last word
    ],
    align=True,
)


class Margins(NamedTuple):
    bounds: HistoryBounds
    ticks_per_log10: float  # NaN for a negative LM scale, under which the bounds do not hold
    rows: NDArray[np.void]  # by history
    most_gain: Floats  # its one value is the largest in `rows`


@inner
def set_margins(histories: Histories, margins: Margins, known: int) -> int:
    """For the histories from `known` on. Returns how many there are."""
    trie, bounds, scale = histories.trie, margins.bounds, margins.ticks_per_log10
    rounding_ticks = histories.order + 1
    for history in range(np.uint32(known), np.uint32(histories.used[0])):
        node, gain, loss, backoff, lift = np.uint32(histories.contexts[history]["node"]), 0.0, 0.0, 0.0, 0.0
        while node >= trie.first_of_length[2]:
            gain, loss = gain + bounds.log10_gain[node], loss + bounds.log10_loss[node]
            backoff, lift = backoff + trie.log10_backoff[node], lift + max(0.0, trie.log10_backoff[node])
            node = np.uint32(trie.suffix[node])
        row = margins.rows[history]
        row["gain_after_word"], row["loss_after_word"] = gain * scale, loss * scale + rounding_ticks
        row["gain"] = (gain + bounds.log10_gain[node]) * scale
        row["loss"] = (loss + bounds.log10_loss[node]) * scale + rounding_ticks
        row["backoff"] = (backoff + trie.log10_backoff[node]) * scale
        row["lift"] = (lift + max(0.0, trie.log10_backoff[node])) * scale
        row["last_node"] = node
        margins.most_gain[0] = max(margins.most_gain[0], row["gain"])
    return int(histories.used[0])


@inner
def word_bounds(histories: Histories, margins: Margins, word: int) -> tuple[int, float, float]:
    """What `falls_short` needs of a word: its id in the model, and the ticks of its unigram and of its spelling."""
    model_word, scale = histories.model_word[word], margins.ticks_per_log10
    log10_prob = histories.trie.log10_prob[model_word + 1] if model_word >= 0 else np.nan
    if np.isnan(log10_prob):
        log10_prob = np.inf if word == len(histories.model_word) - 1 else MISSING_LOG10_PROB
    return model_word, log10_prob * scale, histories.spelling_log10_prob[word] * scale


@inner
def falls_short(margins: Margins, history: int, word: tuple[int, float, float], needed_ticks: float) -> bool:
    """Whether the word's score after this history, with all that the next history can gain, is surely less."""
    model_word, unigram_ticks, spelling_ticks = word
    row, levels, needed_ticks = margins.rows[history], margins.bounds.pair_level, needed_ticks - spelling_ticks
    listed_ticks = LOG10_OF_LEVEL[levels[pair_slot(levels, row["last_node"], model_word)]] * margins.ticks_per_log10
    return bool((listed_ticks + row["lift"] < needed_ticks) & (unigram_ticks + row["backoff"] < needed_ticks))
