"""The tags that a word's spelling suggests, learnt from the rare words of a corpus.

Each longer suffix refines the guess of the shorter one, as in Brants, "TnT: a statistical part-of-speech tagger", 2000.
The chain starts from the word's shape, and trusts a suffix by how many words have it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lattice_store.support.compiled import Floats
from lattice_store.tagger.tag_counts import TagCounts

RARE_COUNT = 10
SUFFIX_LENGTH = 5
SHORTER_SUFFIX_WEIGHT = 4.0  # in words


def shape_of(word: str) -> str:
    """One character for the kind of word, which stands before its reversed spelling in a key."""
    if word.isalpha():
        return "a" if not word[0].isupper() else "A" if word.isupper() else "C"
    has_digit, has_letter = any(map(str.isdigit, word)), any(map(str.isalpha, word))
    if not has_letter:
        return "9" if has_digit else "."
    if "@" in word or "://" in word or word.startswith("www."):
        return "@"
    return "8" if has_digit else "D" if word[0].isupper() else "-" if "-" in word else "d"


def _key(word: str) -> str:
    return shape_of(word) + word[: -SUFFIX_LENGTH - 1 : -1].lower()


class Guesser:
    def __init__(self, counts: TagCounts, uses_spelling: bool) -> None:
        totals = counts.word_tag.sum(axis=1)
        rare = np.flatnonzero((totals > 0) & (totals <= max(RARE_COUNT, totals[1:].min())))
        votes = counts.word_tag[rare] / totals[rare, None]
        every_tag = counts.word_tag.sum(axis=0) / counts.token_count
        levels = [((votes.sum(axis=0) + every_tag) / (len(rare) + 1))[None]]
        self._rows = {"": 0}
        keys = [_key(counts.words[word]) for word in rare.tolist()] if uses_spelling else []
        voter, tag = np.nonzero(votes)
        for length in range(1, max(map(len, keys), default=0) + 1):
            first, shorter = len(self._rows), len(self._rows) - len(levels[-1])
            ends = dict.fromkeys(key[:length] for key in keys if len(key) >= length)
            self._rows.update(zip(ends, range(first, first + len(ends)), strict=True))
            row = np.array([self._rows[key[:length]] - first for key in keys])[voter]
            table = SHORTER_SUFFIX_WEIGHT * levels[-1][[self._rows[end[:-1]] - shorter for end in ends]]
            np.add.at(table, (row[row >= 0], tag[row >= 0]), votes[voter, tag][row >= 0])
            levels.append(table / table.sum(axis=1, keepdims=True))
        self._probs = np.concatenate(levels)

    def tag_probs(self, words: Sequence[str]) -> Floats:
        """P(tag | spelling), with a row for each word."""
        rows = []
        for key in map(_key, words):
            while key not in self._rows:
                key = key[:-1]
            rows.append(self._rows[key])
        return self._probs[rows]
