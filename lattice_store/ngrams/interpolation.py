"""Linear interpolation, with weights fitted on held-out data by expectation-maximization.

Jelinek and Mercer, "Interpolated estimation of Markov source parameters from sparse data", 1980.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lattice_store.ngrams.backoff import relative_frequencies
from lattice_store.ngrams.counts import BEGIN_ID, END_ID, UNKNOWN_ID, NGramCounts
from lattice_store.support.compiled import Floats, Longs

_BUCKETS = 12
_ROUNDS = 40


def mixture_weights(probs: Floats) -> Floats:
    """The weights that make held-out events likeliest, given each event's (row) probability by each model (column).

    Each model is credited with one more event, so no weight is 0.
    """
    weights = np.full(probs.shape[1], 1 / probs.shape[1])
    for _ in range(5 * _ROUNDS):
        credit = weights * (probs.T @ (1 / (probs @ weights))) + 1
        weights = credit / credit.sum()
    return weights


def mixed(probs: Floats, weights: Sequence[float] | Floats) -> Floats:
    """The last axis of `probs` has an entry for each model."""
    mixture: Floats = probs @ np.asarray(weights)
    return mixture


def interpolated(counts: NGramCounts, weights: Floats) -> list[Floats]:
    """The own probability of each n-gram, for `back_off_model`."""
    return [
        weights[length - 1, _buckets(counts, length)[level.history]] * relative_frequencies(counts, length)
        for length, level in enumerate(counts.levels, start=1)
    ]


def fit_weights(counts: NGramCounts, held_out: Sequence[Sequence[str]]) -> Floats:
    """How far to trust a history's own frequencies, by its length (row) and by how dense they are (column)."""
    weights = np.full((counts.order, _BUCKETS), 0.5)
    frequencies, buckets = _events(counts, held_out)
    seen = buckets >= 0
    for _ in range(_ROUNDS):
        trust = np.take_along_axis(weights, buckets, axis=1) * seen
        reach = np.cumprod(np.vstack([np.ones(trust.shape[1]), 1 - trust[::-1]]), axis=0)[::-1]
        shares = np.vstack([reach[0] / (len(counts.words) - 1), reach[1:] * trust * frequencies])
        shares /= shares.sum(axis=0)
        reached = np.cumsum(shares, axis=0)
        for row, (bucket, here) in enumerate(zip(buckets, seen, strict=True)):
            taken, offered = (np.bincount(bucket[here], part[row + 1, here], _BUCKETS) for part in (shares, reached))
            weights[row] = (taken + 0.5) / (offered + 1)
    return weights


def _buckets(counts: NGramCounts, length: int) -> Longs:
    """Histories with a like average count for each word after them share a weight. -1 if nothing follows one."""
    numbers = counts.levels[length - 1].counts
    totals, kinds = counts.history_totals(length, numbers), counts.history_totals(length, numbers > 0)
    steps = np.ceil(2 * np.log2(np.maximum(totals, 1) / np.maximum(kinds, 1)))
    return np.where(totals > 0, np.minimum(steps, _BUCKETS - 1), -1).astype(np.int64)


def _events(counts: NGramCounts, sentences: Sequence[Sequence[str]]) -> tuple[Floats, Longs]:
    """For each length (row) and held-out word (column): its relative frequency, and the bucket of its history."""
    index = {word: number for number, word in enumerate(counts.words)}
    marked = ([BEGIN_ID, *(index.get(word, UNKNOWN_ID) for word in sentence), END_ID] for sentence in sentences)
    ids = np.array([word for sentence in marked for word in sentence], dtype=np.int64)
    history = np.zeros(len(ids), dtype=np.int64)
    frequencies, buckets = [], []
    for length, level in enumerate(counts.levels, start=1):
        keys, wanted = level.history * len(index) + level.words[:, -1], history * len(index) + ids
        rows = np.searchsorted(keys, wanted)
        rows[np.append(keys, np.iinfo(np.int64).max)[rows] != wanted] = -1
        frequencies.append(np.append(relative_frequencies(counts, length), 0)[rows])
        buckets.append(np.append(_buckets(counts, length), -1)[history])
        history = np.where(ids == BEGIN_ID, -1, np.roll(rows, 1))
    predicted = ids != BEGIN_ID
    return np.array(frequencies)[:, predicted], np.array(buckets)[:, predicted]
