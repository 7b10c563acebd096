"""How far a posterior can be believed.

A posterior only compares the words that were proposed. A word's *trust* is the probability that the truth is among
them: a logistic function of what is known about the word and its surroundings. Its confidence is their product.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.search.paths.best_paths import rank
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.timeline import mass_by_moment, timeline_of
from lattice_store.support.compiled import Floats, Ints

CONSTANT, POSTERIOR = "constant", "posterior"
_AROUND_WORDS = 12
_LEAST_DOUBT = 1e-5
_PULL = 2.0  # of each standardized coefficient towards 0


def best_word_arcs(posteriors: Posteriors) -> Ints:
    lattice, labels = posteriors.expansion.lattice, rank(posteriors.expansion, 1).labels
    arcs = labels[labels < lattice.arc_count]
    spoken: Ints = arcs[lattice.word[arcs] != PAUSE]
    return spoken


def word_posteriors(posteriors: Posteriors) -> Floats:
    """For each arc, the posterior of all the arcs with its word at its middle moment."""
    lattice = posteriors.expansion.lattice
    moment = timeline_of(lattice).moment
    offset = (lattice.word.astype(np.int64) + 1) * (lattice.state_count + 1)
    start, end = offset + moment[lattice.source], offset + moment[lattice.target]
    moments, level = mass_by_moment(start, end, posteriors.arc_posterior)
    found: Floats = level[np.searchsorted(moments, (start + end - 1) // 2, side="right") - 1].clip(0, 1)
    return found


def signs_of(posteriors: Posteriors) -> dict[str, Floats]:
    """What trust may depend on, for each arc."""
    lattice, path = posteriors.expansion.lattice, best_word_arcs(posteriors)
    doubt = 1 - word_posteriors(posteriors)
    moment = timeline_of(lattice).moment
    middles = (moment[lattice.source] + moment[lattice.target]) / 2
    place = np.searchsorted(moment[lattice.target[path]], middles).clip(0, max(len(path) - 1, 0))

    def around(values: Floats, reach: int) -> Floats:
        """The mean over the words of the best path near each arc."""
        sums = np.append(0.0, np.cumsum(values[path]))
        low, high = np.maximum(place - reach, 0), np.minimum(place + reach + 1, len(path))
        means: Floats = (sums[high] - sums[low]) / np.maximum(high - low, 1)
        return means

    signs = {
        CONSTANT: np.ones(lattice.arc_count),
        POSTERIOR: -np.log(doubt + _LEAST_DOUBT),
        "posterior beside": -np.log(around(doubt, 1).clip(0) + _LEAST_DOUBT),
        "doubt around": np.sqrt(around(doubt, _AROUND_WORDS).clip(0)),
        "letters": np.log([*map(len, lattice.words), 1])[lattice.word],
    }
    signs["acoustic around"] = np.log1p(np.abs(around(lattice.acoustic, _AROUND_WORDS)))
    for name, values in {"acoustic": lattice.acoustic, **lattice.scores}.items():
        signs[name] = np.sign(values) * np.log1p(np.abs(values))
    return signs


def trust_of(signs: Mapping[str, Floats], calibration: Mapping[str, float]) -> Floats:
    logits = sum((weight * signs[name] for name, weight in calibration.items() if name in signs), 0 * signs[CONSTANT])
    trust: Floats = 1 / (1 + np.exp(-logits.clip(-30, 30)))
    return trust


def calibrated(posteriors: Posteriors, calibration: Mapping[str, float]) -> Posteriors:
    is_word = posteriors.expansion.lattice.word != PAUSE
    is_word &= posteriors.expansion.lattice.annotations.get("corrected", np.array(None)).astype(bool) == 0
    trust = np.where(is_word, trust_of(signs_of(posteriors), calibration), 1.0)
    return replace(posteriors, arc_posterior=posteriors.arc_posterior * trust, arc_trust=trust)


def fit_calibration(signs: Mapping[str, Floats], posterior: Floats, is_right: Sequence[bool]) -> dict[str, float]:
    """The coefficients under which these words' confidences give the most likelihood to which of them are right."""
    from scipy.optimize import minimize

    names = [name for name, values in signs.items() if name != CONSTANT and len(values) and values.std() > 1e-2]
    table = np.column_stack([signs[name] for name in (CONSTANT, *names)])
    mean, spread = np.append(0.0, table[:, 1:].mean(axis=0)), np.append(1.0, table[:, 1:].std(axis=0))
    table, right = (table - mean) / spread, np.array(is_right, dtype=np.bool_)
    pull, prior = np.array([_PULL / 10, *[_PULL] * len(names)]), np.array([2.0, *[0.0] * len(names)])

    def loss(weights: Floats) -> tuple[float, Floats]:
        trust = 1 / (1 + np.exp(-(table @ weights).clip(-30, 30)))
        confidence = (posterior * trust).clip(1e-9, 1 - 1e-9)
        slopes = np.where(right, -1.0, confidence / (1 - confidence)) * (1 - trust)
        cost, away = -np.log(np.where(right, confidence, 1 - confidence)).sum(), weights - prior
        return float(cost + pull @ away**2), table.T @ slopes + 2 * pull * away

    found = minimize(loss, prior, jac=True, method="L-BFGS-B").x / spread
    found[0] -= found @ mean
    return dict(zip((CONSTANT, *names), found.tolist(), strict=True))
