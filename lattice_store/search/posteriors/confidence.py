"""How sure each word is.

A word's confidence is the highest summed posterior of the arcs with that word at any moment of its span: C_max of
Wessel, Schlüter, Macherey and Ney, "Confidence measures for large vocabulary continuous speech recognition", 2001.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.model.path import Hypothesis, Path
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.timeline import mass_by_moment, overlapping_groups, timeline_of

DECIMALS = 9  # of a reported posterior; sums in another order differ in later ones
_NEGLIGIBLE = 1e-15


def with_confidences(paths: Sequence[Path], posteriors: Posteriors) -> list[Path]:
    lattice = posteriors.expansion.lattice
    tokens = list({id(token): token for path in paths for token in path.tokens}.values())
    if not tokens:
        return list(paths)
    timeline = timeline_of(lattice)
    # Lay the words' timelines end to end, so that one running sum serves them all.
    stride = len(timeline.numbers)
    words = np.array([bisect_left(lattice.words, token.word) for token in tokens], dtype=np.int64)
    wanted = np.zeros(len(lattice.words) + 1, dtype=np.bool_)
    wanted[words] = True
    arcs = np.flatnonzero(wanted[lattice.word] & (posteriors.arc_posterior > _NEGLIGIBLE))
    offset = lattice.word[arcs].astype(np.int64) * stride
    start, end = offset + timeline.moment[lattice.source[arcs]], offset + timeline.moment[lattice.target[arcs]]
    moments, level = mass_by_moment(start, end, posteriors.arc_posterior[arcs])
    levels = [0.0, *level.tolist()]
    lows = np.searchsorted(moments, words * stride + timeline.of_numbers([it.from_state for it in tokens]), "right")
    highs = np.searchsorted(moments, words * stride + timeline.of_numbers([it.to_state for it in tokens]), "left")
    rated = {
        id(token): token.rated(as_probability(max(levels[low : high + 1], default=0.0)))
        for token, low, high in zip(tokens, lows.tolist(), highs.tolist(), strict=True)
    }
    return [replace(path, tokens=tuple([rated[id(token)] for token in path.tokens])) for path in paths]


def word_hypotheses(posteriors: Posteriors, least_posterior: float) -> list[Hypothesis]:
    """Every place where a word may have been said, by word and then by time. Times are those of its likeliest arc."""
    lattice = posteriors.expansion.lattice
    moment = timeline_of(lattice).moment
    arcs = np.flatnonzero((lattice.word != PAUSE) & (posteriors.arc_posterior > _NEGLIGIBLE))
    offset = lattice.word[arcs].astype(np.int64) * lattice.state_count
    start, end = offset + moment[lattice.source[arcs]], offset + moment[lattice.target[arcs]]
    mass = posteriors.arc_posterior[arcs]
    hypotheses = []
    for group in sorted(overlapping_groups(start, end, mass, least_posterior), key=lambda group: start[group[0]]):
        arc = arcs[group[mass[group].argmax()]]
        times = lattice.time_at(lattice.source[arc]), lattice.time_at(lattice.target[arc])
        hypotheses.append(Hypothesis(lattice.words[lattice.word[arc]], *times, as_probability(mass[group].sum())))
    return hypotheses


def as_probability(value: float) -> float:
    """Without the noise of summing."""
    return min(1.0, max(0.0, round(float(value), DECIMALS)))
