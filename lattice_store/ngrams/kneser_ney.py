"""Interpolated modified Kneser-Ney smoothing.

Chen and Goodman, "An empirical study of smoothing techniques for language modeling", 1998.
"""

from __future__ import annotations

import numpy as np

from lattice_store.ngrams.counts import NGramCounts
from lattice_store.support.compiled import Floats

# For counts of 0, 1, 2 and more, where the text is too small or too regular to estimate them. KenLM's fallback.
FALLBACK_DISCOUNTS = (0.0, 0.5, 1.0, 1.5)


def kneser_ney(counts: NGramCounts) -> list[Floats]:
    """The own probability of each n-gram, for `back_off_model`."""
    own_probs = []
    for length, level in enumerate(counts.levels, start=1):
        adjusted = level.counts
        if length < counts.order:
            contexts = np.bincount(counts.levels[length].shorter, minlength=len(adjusted))
            # A count file may have lost the longer n-grams to a cut-off, but what was seen had a context.
            adjusted = np.where(level.begins_sentence, adjusted, np.maximum(contexts, adjusted > 0))
        discounted = adjusted - discounts(adjusted)[np.minimum(adjusted, 3).astype(np.int64)]
        own_probs.append(discounted / counts.history_totals(length, adjusted)[level.history])
    return own_probs


def discounts(adjusted_counts: Floats) -> Floats:
    """What is taken from a count of 0, 1, 2, and 3 or more."""
    seen = np.bincount(np.minimum(adjusted_counts, 5).astype(np.int64), minlength=6)[1:5]
    if seen.all():
        times = np.arange(1, 4)
        found = times - (times + 1) * seen[0] / (seen[0] + 2 * seen[1]) * seen[1:] / seen[:3]
        if (found > 1e-9).all():
            return np.append(0.0, found)
    return np.array(FALLBACK_DISCOUNTS)
