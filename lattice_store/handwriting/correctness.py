"""The correctness value of a candidate, and P(c | w): sections 4.3 and 6 of the paper cited in `word_tag_model`.

The value is score + noise weight * noise, where the best score of a position counts as 1. The noise is how
far the score of that word falls short of 1 when it is the truth: a Gaussian, of which decoding uses the mean.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lattice_store.support.compiled import Floats, Longs
from lattice_store.support.lazy import lazy

MAX_LENGTH = 12  # longer words count as this long


@dataclass(frozen=True, eq=False)
class Correctness:
    """The tables have a row for each length from 1 up, then one for each word that is frequent enough for its own."""

    words: tuple[str, ...]
    noise_weight: float
    noise_means: Floats
    cuts: Floats  # interval `j` is (cuts[j - 1], cuts[j]]; the first and the last are open-ended
    probs: Floats  # P(c | w), with a column for each interval

    @lazy
    def _word_rows(self) -> dict[str, int]:
        return {word: row for row, word in enumerate(self.words, start=MAX_LENGTH)}

    def rows(self, words: Sequence[str]) -> Longs:
        return np.array([self._word_rows.get(word, length_row(word)) for word in words], dtype=np.int64)

    def values(self, rows: Longs, scores: Floats) -> Floats:
        return scores + self.noise_weight * self.noise_means[rows]

    def intervals(self, rows: Longs, scores: Floats) -> Longs:
        return np.searchsorted(self.cuts, self.values(rows, scores))


def length_row(word: str) -> int:
    return min(len(word), MAX_LENGTH) - 1
