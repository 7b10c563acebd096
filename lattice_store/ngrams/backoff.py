"""From the probability that each n-gram keeps for itself to a back-off model that sums to one over every history."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lattice_store.model.language_model import LanguageModel, NGramTable
from lattice_store.model.language_model_builder import build_language_model
from lattice_store.ngrams.counts import BEGIN_ID, NGramCounts
from lattice_store.support.compiled import Floats


def back_off_model(counts: NGramCounts, own_probs: Sequence[Floats], min_counts: Sequence[int] = ()) -> LanguageModel:
    """P(word | history) = own probability + what the history leaves over * P(word | shorter history).

    Below the unigrams lies the uniform distribution. N-grams seen less often than `min_counts`, which has an entry for
    each length and must not fall, are left out, and their probability is left over too.
    """
    probs = np.full(1, 1 / (len(counts.words) - 1))
    kept, level_probs, backoffs = [], [], []
    for length, (level, own) in enumerate(zip(counts.levels, own_probs, strict=True), start=1):
        kept.append(level.counts >= (min_counts[length - 1] if min_counts and length > 1 else 0))
        left_over = np.maximum(1 - counts.history_totals(length, own * kept[-1]), 1e-15)
        probs = own + left_over[level.history] * probs[level.shorter]
        level_probs.append(probs)
        backoffs.append(left_over)
    level_probs[0][BEGIN_ID] = 0
    with np.errstate(divide="ignore"):
        tables = [
            NGramTable(level.words[keep], np.log10(np.minimum(probs[keep], 1)), np.log10(backoff[keep]))
            for level, keep, probs, backoff in zip(
                counts.levels, kept, level_probs, [*backoffs[1:], np.ones(len(probs))], strict=True
            )
        ]
    return build_language_model(counts.words, tables)


def relative_frequencies(counts: NGramCounts, length: int) -> Floats:
    """The maximum-likelihood estimate for each n-gram of this length."""
    level = counts.levels[length - 1]
    return level.counts / counts.history_totals(length, level.counts)[level.history]
