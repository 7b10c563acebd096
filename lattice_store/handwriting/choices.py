"""Fit weights so that the true row of each group scores highest: conditional logistic regression."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize
from numpy.typing import NDArray

from lattice_store.support.compiled import Flags, Floats, Longs

_MAX_STEPS = 60
_LEAST_VARIANCE = 0.01


class Choices(NamedTuple):
    """Rows in groups. A group has at most one true row; one that has none teaches nothing."""

    first_row: Longs  # group `g` has the rows `first_row[g]:first_row[g + 1]`
    is_true: Flags

    def loss(self, scores: Floats) -> tuple[float, Floats]:
        """Minus the log probability of the true rows, and its slope in each score."""
        starts, sizes = self.first_row[:-1], np.diff(self.first_row)
        shifted = scores - np.repeat(np.maximum.reduceat(scores, starts), sizes)
        odds = np.exp(shifted)
        totals, teaches = np.add.reduceat(odds, starts), np.logical_or.reduceat(self.is_true, starts)
        value = np.log(totals[teaches]).sum() - shifted[self.is_true].sum()
        return float(value), odds * np.repeat(teaches / totals, sizes) - self.is_true

    def fit(self, blocks: Sequence[Any], penalty: float, centre: Floats, start: Floats) -> Floats:
        """A weight for each column of these dense or sparse matrices, side by side, drawn towards `centre`."""
        splits = np.cumsum([block.shape[1] for block in blocks])[:-1]

        def loss(shifts: Floats) -> tuple[float, Floats]:
            parts = zip(blocks, np.split(centre + shifts, splits), strict=True)
            value, slopes = self.loss(np.sum([block @ part.astype(block.dtype) for block, part in parts], 0, float))
            return value, np.concatenate([slopes.astype(block.dtype) @ block for block in blocks])

        return centre + minimize(loss, start - centre, penalty)

    def centred(self, values: Floats) -> Floats:
        """Each row less the mean of its group, which changes no choice."""
        sizes = np.diff(self.first_row)
        means = (np.add.reduceat(values, self.first_row[:-1]).T / sizes).T
        return values - np.repeat(means, sizes, axis=0)

    def whitened(self, features: Floats) -> tuple[NDArray[np.float32], Floats]:
        """Nearly uncorrelated features of one size, which fit in few steps, and the map of their weights back."""
        centred = self.centred(features)
        sizes = centred.std(axis=0)
        scaling = np.diag(np.where(sizes > 1e-9, 1 / np.maximum(sizes, 1e-9), 0))
        variances, axes = np.linalg.eigh(scaling @ (centred.T @ centred) @ scaling / len(centred))
        unwhiten = scaling @ axes / np.sqrt(variances + _LEAST_VARIANCE)
        return (centred @ unwhiten).astype(np.float32), unwhiten


def minimize(loss: Callable[[Floats], tuple[float, Floats]], start: Floats, penalty: float) -> Floats:
    """The least of a loss, which gives its value and gradient, plus penalty / 2 times the squared norm."""

    def penalized(point: Floats) -> tuple[float, Floats]:
        value, gradient = loss(point)
        return value + penalty / 2 * float(np.square(point).sum()), gradient + penalty * point

    found = scipy.optimize.minimize(penalized, start, jac=True, method="L-BFGS-B", options={"maxiter": _MAX_STEPS})
    return np.asarray(found.x, dtype=np.float64)
