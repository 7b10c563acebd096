"""Fit the correctness value's intervals, and P(c | w) by maximum likelihood or maximum mutual information."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lattice_store.handwriting.choices import Choices, minimize
from lattice_store.handwriting.correctness import MAX_LENGTH, Correctness, length_row
from lattice_store.ngrams.flooring import floored_rows
from lattice_store.ngrams.interpolation import mixed, mixture_weights
from lattice_store.options.handwriting import SssSettings
from lattice_store.support.compiled import Floats, Longs

OWN_ROW_COUNT = 10  # times that a word must be the offered truth to get a distribution of its own
_MMI_PENALTY = 0.5  # on the squared distance from the maximum-likelihood log probabilities
_MAX_POINTS = 1000


def fit_correctness(words: Sequence[str], scores: Floats, settings: SssSettings) -> Correctness:
    """From the candidates that were the truth: equation 7, smoothed."""
    frequent = tuple(sorted(word for word, count in Counter(words).items() if count >= OWN_ROW_COUNT))
    model = Correctness(frequent, settings.noise_weight, *np.empty((3, 0)))
    rows, lengths, parents = model.rows(words), np.array(list(map(length_row, words))), _length_rows(model)
    member_rows, members = np.append(lengths, rows[rows >= MAX_LENGTH]), np.arange(len(words))
    members = np.append(members, members[rows >= MAX_LENGTH])  # a frequent word counts in its length's row too

    noise = 1 - scores
    sums, sizes = (np.bincount(member_rows, values, len(parents)) for values in (noise[members], None))
    model = replace(model, noise_means=(sums + noise.mean()) / (sizes + 1))
    model = replace(model, cuts=interval_cuts(model.values(rows, scores), settings.intervals))

    intervals = model.intervals(rows, scores)
    counts = np.zeros((len(parents), len(model.cuts) + 1))
    np.add.at(counts, (member_rows, intervals[members]), 1)
    if settings.smoothing == "flooring":
        return replace(model, probs=floored_rows(counts, settings.floor_count / len(words)))
    overall = np.broadcast_to(counts[:MAX_LENGTH].sum(axis=0), counts.shape)
    return replace(model, probs=_interpolated([overall, counts[parents], counts], rows, intervals))


def interval_cuts(values: Floats, count: int) -> Floats:
    """The cuts of at most `count` intervals with the least variance inside them, by dynamic programming.

    Exact for up to 1,000 different values; more are first pooled on an even grid of that many points.
    """
    points, places = np.unique(values.round(9), return_inverse=True)
    if len(points) > _MAX_POINTS:
        grid = np.linspace(points[0], points[-1], _MAX_POINTS)
        places = np.unique(np.searchsorted(grid, values.round(9)), return_inverse=True)[1]
    sizes, sums = (np.append(0, np.cumsum(np.bincount(places, part))) for part in (None, values))
    # The variance inside is least where the sum of size * mean ** 2 is greatest.
    spans = sizes - sizes[:, None]
    gain = np.where(spans > 0, (sums - sums[:, None]) ** 2 / np.maximum(spans, 1), -np.inf)
    best, starts = gain[0], []
    for _ in range(min(count, len(sizes) - 1) - 1):
        totals = best[:, None] + gain
        best = totals.max(axis=0)
        starts.append(totals.argmax(axis=0))
    cuts, end = [], len(sizes) - 1
    for start in reversed(starts):
        end = int(start[end])
        cuts.append((values[places < end].max() + values[places >= end].min()) / 2)
    return np.array(cuts[::-1])


def with_most_information(
    model: Correctness, words: Sequence[str], scores: Floats, log_priors: Floats, choices: Choices
) -> Correctness:
    """Move P(c | w) to raise P(c | w) P(w) of each true word against the sum over its position's candidates."""
    rows, parents, start = model.rows(words), _length_rows(model)[MAX_LENGTH:], np.log(model.probs)
    cells = np.ravel_multi_index((rows, model.intervals(rows, scores)), start.shape)

    def log_probs(shifts: Floats) -> Floats:
        logits = start + shifts.reshape(start.shape)
        logits[MAX_LENGTH:] += shifts.reshape(start.shape)[parents]
        normalized: Floats = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
        return normalized

    def loss(shifts: Floats) -> tuple[float, Floats]:
        table = log_probs(shifts)
        value, slopes = choices.loss(table.ravel()[cells] + log_priors)
        gradient = np.bincount(cells, slopes, start.size).reshape(start.shape)
        gradient = gradient - np.exp(table) * gradient.sum(axis=1, keepdims=True)
        np.add.at(gradient, parents, gradient[MAX_LENGTH:].copy())
        return value, gradient.ravel()

    return replace(model, probs=np.exp(log_probs(minimize(loss, np.zeros(start.size), _MMI_PENALTY))))


def _length_rows(model: Correctness) -> Longs:
    return np.array([*range(MAX_LENGTH), *map(length_row, model.words)], dtype=np.int64)


def _interpolated(tables: list[Floats], rows: Longs, intervals: Longs) -> Floats:
    """Mix the uniform distribution with ever finer tables of counts. Each event is held out of them in turn."""
    probs = [np.full(tables[0].shape, 1 / tables[0].shape[1])]
    held_out = [probs[0][rows, intervals]]
    for counts in tables:
        totals = counts.sum(axis=1, keepdims=True)
        probs.append(np.where(totals > 0, counts / np.maximum(totals, 1), probs[-1]))
        rest = totals[rows, 0] - 1
        held_out.append(np.where(rest > 0, (counts[rows, intervals] - 1) / np.maximum(rest, 1), held_out[-1]))
    return mixed(np.stack(probs, axis=-1), mixture_weights(np.column_stack(held_out)))
