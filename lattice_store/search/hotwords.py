"""Favour listed words and phrases, by a named score on the arcs that complete them.

The list is a matching automaton (Aho and Corasick, 1975), which is what an n-gram trie with its suffix links already
is. A lattice's state is copied only where a phrase has begun and can go on, so the result is an ordinary lattice with
the same paths, and every search of it is exact.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from lattice_store.model.language_model import ROOT, Trie, find_child
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.search.expansion.kernel import Arcs
from lattice_store.search.expansion.tables import arcs_of
from lattice_store.support.compiled import Floats, Ints, Longs, inner, kernel
from lattice_store.support.defaults import MAX_MEMORY_MB
from lattice_store.support.errors import InputError
from lattice_store.support.spelling import fold_case, plain_form

HOTWORD_SCORE = "hotwords"
WEIGHT_PER_LM_SCALE = 1.5  # the default weight of the score
# A word earns by its length, since a short one is heard in too many places to be trusted with as much.
MOST_LETTERS = 8
_LETTERS_OF_A_WIDE_CHARACTER = 3  # Chinese, Japanese and Korean write a syllable with one
_PLAINER_FACTOR = 0.75  # so that the spelling that was listed wins where a lattice has both
_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_BYTES_PER_ARC = 80


def _key(word: str) -> str:
    return fold_case(plain_form(word))


def _letters(key: str) -> int:
    wide = 0 if key.isascii() else sum(unicodedata.east_asian_width(it) == "W" for it in key)
    return min(MOST_LETTERS, len(key) + (_LETTERS_OF_A_WIDE_CHARACTER - 1) * wide)


def _plainer(words: tuple[str, ...]) -> list[tuple[str, ...]]:
    """The phrase as recognizers write it that have no accents or hyphens."""
    text = " ".join(words)
    if text.isascii() and "-" not in text:
        return []
    bare = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", text)))
    forms = (tuple(filter(None, bare.replace("-", hyphen).split(" "))) for hyphen in ("-", " ", ""))
    return list(filter(None, forms))


class Hotwords:
    """Phrases, each with a factor for what it earns. Letter case and the punctuation around a word do not count."""

    def __init__(self, phrases: Iterable[tuple[Sequence[str], float]]) -> None:
        listed = {tuple(map(plain_form, words)): factor for words, factor in phrases}
        factors = {it: _PLAINER_FACTOR * factor for words, factor in listed.items() for it in _plainer(words)} | listed
        favoured = sorted((factor, word) for words, factor in factors.items() if factor > 0 for word in words)
        self.factors = {word: factor for factor, word in favoured}  # the highest of each favoured word, in lower case
        self._favoured = frozenset(map(fold_case, self.factors))
        keyed = {tuple(map(fold_case, words)): factor for words, factor in factors.items()}
        earned = {keys: (factor * sum(map(_letters, keys)), 0.0) for keys, factor in keyed.items()}
        automaton = model_from_ngrams({next(iter(earned))[:1]: (0.0, 0.0)} | earned)  # it must have a unigram
        self._symbols, self._trie = automaton.vocabulary, automaton.trie
        self._earned = np.nan_to_num(self._trie.log10_prob)  # by node: for every phrase that ends there
        for low, high in zip(self._trie.first_of_length[2:-1], self._trie.first_of_length[3:], strict=True):
            self._earned[low:high] += self._earned[self._trie.suffix[low:high]]

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and _key(word) in self._favoured

    def score(self, words: Sequence[str]) -> float:
        """What a path with these words earns."""
        return _walk(self._trie, self._earned, self._symbols_of(words))

    def marked(self, lattice: Lattice, max_memory_mb: int = MAX_MEMORY_MB) -> Lattice:
        """The same paths, with the score `hotwords`. Copies of a state have its number."""
        symbols, arcs = self._symbols_of(lattice.words), arcs_of(lattice)
        room, most = 2 * lattice.arc_count + 16, max_memory_mb * 10**6 // _BYTES_PER_ARC
        while True:
            state, source, arc, target, earned = _follow(self._trie, self._earned, symbols, arcs, lattice.source, room)
            if len(state):
                break
            if room >= most:
                raise InputError(
                    f"lattice {lattice.id} ({lattice.arc_count:,} arcs) needs more than the limit of {max_memory_mb:,} "
                    "MB to follow the phrases of --hotwords; list fewer or shorter ones, or raise --max-memory"
                )
            room = min(4 * room, most)
        if len(state) == lattice.state_count:
            return replace(lattice, scores={**lattice.scores, HOTWORD_SCORE: earned})
        return replace(
            lattice,
            source=source,
            target=target,
            word=lattice.word[arc],
            acoustic=lattice.acoustic[arc],
            lm=lattice.lm[arc],
            time_seconds=lattice.time_seconds[state],
            state_number=lattice.state_number[state],
            scores=lattice.scores_at(arc) | {HOTWORD_SCORE: earned},
            annotations=lattice.annotations_at(arc),
        )

    def _symbols_of(self, words: Sequence[str]) -> Ints:
        return np.array([self._symbols.get(_key(word), -1) for word in words], dtype=np.int32)


@inner
def _advance(trie: Trie, node: int, symbol: int) -> int:
    """The longest end of the words so far that begins a phrase."""
    if symbol < 0:
        return ROOT
    child = find_child(trie.first_child, trie.word, node, symbol)
    while child < 0:
        node = trie.suffix[node]
        child = find_child(trie.first_child, trie.word, node, symbol)
    return child


@kernel
def _walk(trie: Trie, earned: Floats, symbols: Ints) -> float:
    node, total = ROOT, 0.0
    for symbol in symbols:
        node = _advance(trie, node, symbol)
        total += earned[node]
    return total


@inner
def _may_go_on(trie: Trie, node: int, symbols: Ints, arcs: Arcs, state: int, bits_after_pause: int) -> bool:
    """Whether a word that can follow this state carries the phrase on. After a pause, a word is known by one bit."""
    low, high = trie.first_child[node], trie.first_child[node + 1]
    for arc in range(arcs.first[state], arcs.first[state + 1] if low < high else 0):
        if arcs.word[arc] != PAUSE and find_child(trie.first_child, trie.word, node, symbols[arcs.word[arc]]) >= 0:
            return True
    while low < high and bits_after_pause and not bits_after_pause >> (trie.word[low] & 63) & 1:
        low += 1
    return bool(low < high and bits_after_pause)


@inner
def _mark_next_words(symbols: Ints, arcs: Arcs, source: Ints, bits: Longs, bits_after_pause: Longs) -> None:
    for state in range(len(bits) - 1, -1, -1):
        for index in range(arcs.first_incoming[state], arcs.first_incoming[state + 1]):
            arc = arcs.incoming[index]
            if arcs.word[arc] == PAUSE:
                bits_after_pause[source[arc]] |= bits[state] | bits_after_pause[state]
            elif symbols[arcs.word[arc]] >= 0:
                bits[source[arc]] |= 1 << (symbols[arcs.word[arc]] & 63)


@kernel
def _follow(
    trie: Trie, earned: Floats, symbols: Ints, arcs: Arcs, source: Ints, room: int
) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    """The state of each copy; and the source, old arc, target and score of each arc. Empty if `room` is too little."""
    states = len(arcs.first) - 1
    bits_after_pause, first_copy = np.zeros(states, np.int64), np.zeros(states + 1, np.int32)
    _mark_next_words(symbols, arcs, source, np.zeros(states, np.int64), bits_after_pause)
    state_of, node_of, first_arc, new_source, old_arc, new_target = np.empty((6, room + 2), np.int32)
    score = np.zeros(room)
    seen_at, kept_node, copy_of = np.zeros((3, len(earned)), np.int32)  # by node; the last two hold at `seen_at`
    state_of[0], node_of[0], first_arc[0], first_arc[1], copies = 0, ROOT, 0, arcs.first[1], 1
    for state in range(1, states):
        first_copy[state], degree = copies, arcs.first[state + 1] - arcs.first[state]
        for index in range(arcs.first_incoming[state], arcs.first_incoming[state + 1]):
            arc = arcs.incoming[index]
            for copy in range(first_copy[source[arc]], first_copy[source[arc] + 1]):
                new, node = first_arc[copy] + arc - arcs.first[source[arc]], node_of[copy]
                if arcs.word[arc] != PAUSE:
                    node = _advance(trie, node, symbols[arcs.word[arc]])
                    score[new] = earned[node]
                if seen_at[node] != state:
                    kept = node
                    while kept != ROOT and not _may_go_on(trie, kept, symbols, arcs, state, bits_after_pause[state]):
                        kept = trie.suffix[kept]
                    seen_at[node], kept_node[node] = state, kept
                node = kept_node[node]
                if copy_of[node] < first_copy[state]:
                    if first_arc[copies] + degree > room:
                        return state_of[:0], new_source, old_arc, new_target, score
                    copy_of[node], state_of[copies], node_of[copies] = copies, state, node
                    first_arc[copies + 1] = first_arc[copies] + degree
                    copies += 1
                new_source[new], old_arc[new], new_target[new] = copy, arc, copy_of[node]
    count = first_arc[copies]
    return (
        state_of[:copies],
        new_source[:count].copy(),
        old_arc[:count],
        new_target[:count].copy(),
        score[:count].copy(),
    )
