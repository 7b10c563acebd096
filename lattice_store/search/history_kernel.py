"""The histories that one lattice reaches, each numbered once."""

import numpy as np
from numpy.typing import NDArray

from lattice_store.compiled import Flags, Ints, kernel
from lattice_store.model.language_model import ROOT, Trie

NO_WORD = -1
_MIXER = 0x2545F4914F6CDD1D
_MOST_SCANNED_CHILDREN = 96

# A node of the model's trie, with all that scoring a word after it takes, in one cache line.
CONTEXT = np.dtype(
    [
        ("word_bits", np.int64),  # bit `w % 64` is clear if it lists no word `w` of this lattice
        ("log10_backoff", np.float64),
        ("asked_log10_prob", np.float64),  # NaN if it does not list that word
        ("asked_word", np.int32),  # the last one looked up
        ("asked_context", np.int32),  # the context after that word; -1 if there is no such n-gram
        ("shorter", np.int32),  # the context that it backs off to
        ("node", np.int32),
    ],
    align=True,
)
Contexts = NDArray[np.void]


@kernel
def context_of(trie: Trie, node: int, in_lattice: Flags, contexts: Contexts, slots: Ints, used: int) -> tuple[int, int]:
    """The context for a trie node, added with its suffixes if it is new; and how many contexts there are then.

    `slots` is an open-addressed set of contexts, whose length is a power of two.
    """
    first, longer = -1, -1
    while True:
        slot = ((node * _MIXER) >> 32) & (len(slots) - 1)
        while slots[slot] >= 0 and contexts[slots[slot]]["node"] != node:
            slot = (slot + 1) & (len(slots) - 1)
        is_new = slots[slot] < 0
        if is_new:
            slots[slot] = used
            context = contexts[used]
            used += 1
            context["node"], context["log10_backoff"], context["asked_word"] = node, trie.log10_backoff[node], NO_WORD
            low, high = trie.first_child[node], trie.first_child[node + 1]
            word_bits = -1
            if high - low <= _MOST_SCANNED_CHILDREN:
                word_bits = 0
                for child in range(low, high):
                    word_bits |= np.int64(in_lattice[trie.word[child]]) << (trie.word[child] & 63)
            context["word_bits"] = word_bits
        if longer < 0:
            first = slots[slot]
        else:
            contexts[longer]["shorter"] = slots[slot]
        if not is_new or node == ROOT:
            return first, used
        longer, node = slots[slot], trie.suffix[node]


@kernel
def full_history_of(rows: Ints, slots: Ints, used: int, history: int, word: int) -> int:
    """The row that holds a history followed by a word, latest word first. It is row `used` if it is new."""
    width = rows.shape[1]
    mixed = 0
    for back in range(width - 1, -1, -1):  # the first history is made from itself
        rows[used, back] = rows[history, back - 1] if back else word
        mixed = (mixed + rows[used, back]) * _MIXER
    slot = (mixed >> 32) & (len(slots) - 1)
    while slots[slot] >= 0:
        back = 0
        while back < width and rows[slots[slot], back] == rows[used, back]:
            back += 1
        if back == width:
            return int(slots[slot])
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = used
    return used
