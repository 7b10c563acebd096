"""Flooring: what was never seen gets one small probability, and the rest its relative frequency.

Section 7.2 of Bouchaffra, Koontz, Kripasundar and Srihari, "Incorporating diverse information sources in handwriting
recognition postprocessing", 1996. The paper leaves the sum above one; here each distribution is divided by its sum.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lattice_store.ngrams.backoff import relative_frequencies
from lattice_store.ngrams.counts import NGramCounts
from lattice_store.support.compiled import Floats


def floored(counts: NGramCounts, floor_count: float, min_counts: Sequence[int]) -> list[Floats]:
    """The own probability of each n-gram, for `back_off_model`. The floor is `floor_count` over the number of tokens.

    Only whole histories keep any, so all that they back off to is uniform.
    """
    floor, size = floor_count / counts.levels[0].counts.sum(), len(counts.words) - 1
    own_probs = []
    for length, level in enumerate(counts.levels, start=1):
        listed = (level.begins_sentence | (length == counts.order)) & (level.counts >= min_counts[length - 1])
        above_floor = np.maximum(relative_frequencies(counts, length) - floor, 0) * listed
        own_probs.append(above_floor / (counts.history_totals(length, above_floor) + size * floor)[level.history])
    return own_probs


def floored_rows(counts: Floats, floor: float) -> Floats:
    """A distribution for each row of a table of counts."""
    probs = np.where(counts > 0, counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1), floor)
    normalized: Floats = probs / probs.sum(axis=-1, keepdims=True)
    return normalized
