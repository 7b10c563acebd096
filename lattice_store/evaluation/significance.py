"""Whether two systems' errors on the same utterances differ by more than chance.

The interval is the paired bootstrap of Bisani and Ney, "Bootstrap estimates for confidence intervals in ASR
performance evaluation", 2004.
"""

from __future__ import annotations

import numpy as np
from scipy import stats

from lattice_store.support.compiled import Longs

RESAMPLES = 10_000
CONFIDENCE = 0.95
_BATCHES = 20


def bootstrap_interval(more_errors: Longs, words: Longs) -> tuple[float, float]:
    """For the change in word error rate, given each utterance's change in errors and its reference words.

    Utterances that are alike in both are drawn together, so the time does not grow with the corpus. The seed is fixed.
    """
    kinds, counts = np.unique(np.column_stack([more_errors, words]), axis=0, return_counts=True)
    random = np.random.default_rng(0)
    sums = np.vstack(
        [random.multinomial(len(words), counts / len(words), RESAMPLES // _BATCHES) @ kinds for _ in range(_BATCHES)]
    )
    low, high = np.quantile(sums[:, 0] / np.maximum(sums[:, 1], 1), [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return float(low), float(high)


def wilcoxon_p_value(more_errors: Longs) -> float:
    """Two-sided, over the utterances whose errors changed."""
    changed = more_errors[more_errors != 0]
    return float(stats.wilcoxon(changed).pvalue) if len(changed) > 1 else 1.0
