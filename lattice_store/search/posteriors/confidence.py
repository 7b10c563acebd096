"""How sure each word is.

A word's confidence is the highest summed posterior of the arcs with that word at any moment of its span: C_max of
Wessel, Schlüter, Macherey and Ney, "Confidence measures for large vocabulary continuous speech recognition", 2001.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.path import Hypothesis, Path
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.timeline import Timeline, mass_by_moment, overlapping_groups, timeline_of
from lattice_store.support.compiled import Longs

DECIMALS = 9  # of a reported posterior; sums in another order differ in later ones
_NEGLIGIBLE = 1e-15


def with_confidences(paths: Sequence[Path], posteriors: Posteriors) -> list[Path]:
    lattice = posteriors.expansion.lattice
    tokens = list({id(token): token for path in paths for token in path.tokens}.values())
    if not tokens:
        return list(paths)
    timeline, words = timeline_of(lattice), np.array([bisect_left(lattice.words, it.word) for it in tokens])
    arcs = np.flatnonzero(np.isin(lattice.word, words) & (posteriors.arc_posterior > _NEGLIGIBLE))
    moments, level = mass_by_moment(*_spans(lattice, timeline, arcs), posteriors.arc_posterior[arcs])
    spans = timeline.of_numbers([(it.from_state, it.to_state) for it in tokens]) + words[:, None] * lattice.state_count
    changes = np.searchsorted(moments, spans + np.array([1, 0]))  # the sum before the first of them counts too
    levels = np.maximum.reduceat(np.concatenate([[0.0], level, [0.0]]), (changes + np.array([0, 1])).ravel())[
        ::2
    ].tolist()
    rated = {
        id(token): replace(token, confidence=as_probability(level)) for token, level in zip(tokens, levels, strict=True)
    }
    return [replace(path, tokens=tuple([rated[id(token)] for token in path.tokens])) for path in paths]


def _spans(lattice: Lattice, timeline: Timeline, arcs: Longs) -> tuple[Longs, Longs]:
    """When these arcs start and end. The words' timelines lie end to end, so that one sum serves all."""
    offset = lattice.word[arcs].astype(np.int64) * lattice.state_count
    return offset + timeline.moment[lattice.source[arcs]], offset + timeline.moment[lattice.target[arcs]]


def word_hypotheses(posteriors: Posteriors, least_posterior: float) -> list[Hypothesis]:
    """Every place where a word may have been said, by word and then by time. Times are those of its likeliest arc."""
    lattice = posteriors.expansion.lattice
    arcs = np.flatnonzero((lattice.word != PAUSE) & (posteriors.arc_posterior > _NEGLIGIBLE))
    start, end = _spans(lattice, timeline_of(lattice), arcs)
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
