"""Fit the weights of all scores together, on paths and their detours.

The objective is that of a conditional random field over all the ways to take detours, whose target is spread over the
ways with the fewest word errors. So its weights also give posteriors on the right scale.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lattice_store.support.compiled import Floats, Longs, kernel

_NATS_AN_ERROR = 4.0  # in the target
_PULL = 0.1  # towards the starting weights, which decide where the data says little
_LEAST_SPREAD_NATS = 0.05
_SHARPNESSES = np.geomspace(0.02, 2, 21)  # as shares of the starting one


class Example(NamedTuple):
    """The detours of one path."""

    first: Longs
    after: Longs
    gains: Mapping[str, Floats]  # in each score
    errors: Floats  # that each adds


class Fit(NamedTuple):
    weights: dict[str, float]
    posterior_scale: float


def fit_weights(examples: Sequence[Example], start: Fit, held: Collection[str]) -> Fit:
    """Those that are `held` keep their weights, and so do scores in which no two candidates differ."""
    from scipy.optimize import minimize

    def column(name: str) -> Floats:
        return np.concatenate([it.gains.get(name, np.zeros(len(it.errors))) for it in examples])

    errors = np.concatenate([it.errors for it in examples])
    if not errors.any():
        return start
    free = [name for name in start.weights if name not in held and np.abs(column(name)).max() > 1e-6]
    together = sum((start.weights[name] * column(name) for name in held), np.zeros(len(errors)))
    table = np.column_stack([together, *map(column, free)])
    spread = np.sqrt((table**2).mean(axis=0)) + 1e-12
    table /= spread
    prior = spread * [1.0, *(start.weights[name] for name in free)] / start.posterior_scale
    offsets = np.cumsum([0, *(it.after.max(initial=0) for it in examples)])
    first, after = (
        np.concatenate([it[side] + at for it, at in zip(examples, offsets, strict=False)]) for side in (0, 1)
    )

    def loss(weights: Floats, center: Floats) -> tuple[float, Floats]:
        scores, away = table @ weights, weights - center
        all_ways, taken = _sum(first, after, scores)
        good_ways, wanted = _sum(first, after, scores - _NATS_AN_ERROR * errors)
        return all_ways - good_ways + _PULL * float(away @ away), table.T @ (taken - wanted) + 2 * _PULL * away

    # The starting weights say how the scores compare, but not how sure their sum is. So that is fitted first.
    is_held_telling = prior[0] > _LEAST_SPREAD_NATS
    if is_held_telling:
        prior = min((prior * it for it in _SHARPNESSES), key=lambda it: loss(it, it)[0])
    bounds = [(prior[0] * _SHARPNESSES[0], None) if is_held_telling else (prior[0], prior[0])]
    found = minimize(loss, prior, (prior,), jac=True, method="L-BFGS-B", bounds=bounds + [(None, None)] * len(free)).x
    found /= spread
    return Fit(start.weights | dict(zip(free, (found[1:] / found[0]).tolist(), strict=True)), float(1 / found[0]))


@kernel
def _sum(first: Longs, after: Longs, scores: Floats) -> tuple[float, Floats]:
    """The log of the sum over all sets of detours that do not overlap, and the posterior of each detour."""
    length = after.max()
    forward, backward = np.zeros(length + 1), np.zeros(length + 1)
    reached = 0
    for at in np.argsort(after):
        forward[reached + 1 : after[at] + 1] = forward[reached]
        reached = after[at]
        forward[reached] = np.logaddexp(forward[reached], forward[first[at]] + scores[at])
    for at in np.argsort(-first):
        backward[first[at] : reached] = backward[reached]
        reached = first[at]
        backward[reached] = np.logaddexp(backward[reached], backward[after[at]] + scores[at])
    return forward[length], np.exp(forward[first] + scores + backward[after] - forward[length])
