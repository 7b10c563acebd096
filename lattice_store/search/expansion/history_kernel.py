"""The histories that one lattice reaches, each numbered once, and the step from one to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_store.model.language_model import MISSING_LOG10_PROB, ROOT, Trie, find_child, live_context
from lattice_store.model.scales import LN_10
from lattice_store.support.compiled import Flags, Floats, Ints, Longs, inner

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


class Histories(NamedTuple):
    """A language model as one lattice sees it. Word numbers are the lattice's, followed by <s> and </s>.

    A shortened history is a row of `contexts`, and a full one a row of `full_words`. The slots are open-addressed sets
    of those rows, with a power of two for a length.
    """

    trie: Trie
    order: int
    begin_node: int
    model_word: Ints
    spelling_log10_prob: Floats  # added to each word's score
    in_lattice: Flags  # by the model's word id; empty where too few words are looked up for `word_bits` to pay
    contexts: NDArray[np.void]
    context_slots: Ints
    are_full: bool
    full_words: Ints  # latest word first, padded with NO_WORD
    full_context: Ints
    full_slots: Ints
    used: Longs  # rows of `contexts`, and of `full_words`


@inner
def first_history(histories: Histories) -> int:
    """The history of <s>. Call it before any step."""
    _context_of(histories, ROOT)
    begin = _context_of(histories, histories.begin_node)
    return _full_history_of(histories, 0, len(histories.model_word) - 2, begin) if histories.are_full else begin


@inner
def has_room(histories: Histories) -> bool:
    """For one more step."""
    return bool(max(histories.used[0] + histories.order**2, histories.used[1] + 1) < len(histories.contexts))


@inner
def step(histories: Histories, history: int, word: int) -> tuple[float, int]:
    """`score_word` on contexts: a word's natural log probability, and the history after it; 0 after </s>."""
    model_word, is_end = histories.model_word[np.uint32(word)], word == len(histories.model_word) - 1
    word_bit = 0 if model_word < 0 else 1 << (model_word & 63)
    at = np.uint32(histories.full_context[history] if histories.are_full else history)
    log10_prob, following = 0.0, -1
    while True:
        context = histories.contexts[at]
        if context["word_bits"] & word_bit:
            if context["asked_word"] != model_word:
                trie = histories.trie
                context["asked_word"], context["asked_context"], context["asked_log10_prob"] = model_word, -1, np.nan
                child = find_child(trie.first_child, trie.word, context["node"], model_word)
                if child >= 0:
                    context["asked_log10_prob"] = trie.log10_prob[np.uint32(child)]
                    context["asked_context"] = _context_of(histories, live_context(trie, histories.order, child))
            following = context["asked_context"] if following < 0 else following
            if not np.isnan(context["asked_log10_prob"]):
                log10_prob += context["asked_log10_prob"]
                break
        if at == 0:
            log10_prob = 0.0 if is_end and model_word < 0 else log10_prob + MISSING_LOG10_PROB
            break
        log10_prob += context["log10_backoff"]
        at = np.uint32(context["shorter"])
    following = 0 if is_end else max(following, 0)
    if histories.are_full and not is_end:
        following = _full_history_of(histories, history, word, following)
    return (log10_prob + histories.spelling_log10_prob[np.uint32(word)]) * LN_10, following


@inner
def _context_of(histories: Histories, node: int) -> int:
    """The context for a trie node, added with its suffixes if it is new."""
    trie, contexts, slots, used = histories.trie, histories.contexts, histories.context_slots, histories.used
    first, longer, mask, at = -1, -1, np.uint64(len(slots) - 1), np.uint32(node)
    while True:
        slot = np.uint64((at * _MIXER) >> 32) & mask
        while slots[slot] >= 0 and contexts[np.uint32(slots[slot])]["node"] != at:
            slot = (slot + np.uint64(1)) & mask
        is_new = slots[slot] < 0
        if is_new:
            slots[slot] = used[0]
            context = contexts[np.uint32(used[0])]
            used[0] += 1
            context["node"], context["log10_backoff"], context["asked_word"] = at, trie.log10_backoff[at], NO_WORD
            low, high = np.uint32(trie.first_child[at]), np.uint32(trie.first_child[at + np.uint32(1)])
            word_bits = -1
            if len(histories.in_lattice) and high - low <= _MOST_SCANNED_CHILDREN:
                word_bits = 0
                for child in range(low, high):
                    word_bits |= np.int64(histories.in_lattice[np.uint32(trie.word[child])]) << (trie.word[child] & 63)
            context["word_bits"] = word_bits
        if longer < 0:
            first = slots[slot]
        else:
            contexts[np.uint32(longer)]["shorter"] = slots[slot]
        if not is_new or at == ROOT:
            return first
        longer, at = slots[slot], np.uint32(trie.suffix[at])


@inner
def _full_history_of(histories: Histories, history: int, word: int, context: int) -> int:
    """The row for a history followed by a word, added if it is new."""
    rows, slots, used = histories.full_words, histories.full_slots, int(histories.used[1])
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
    slots[slot], histories.full_context[used] = used, context
    histories.used[1] += 1
    return used
