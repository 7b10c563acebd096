"""How sure each word is.

A word's confidence is the highest summed posterior of the arcs with that word at any moment of its span: C_max of
Wessel, Schlüter, Macherey and Ney, "Confidence measures for large vocabulary continuous speech recognition", 2001.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.model.path import Hypothesis, Path
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.timeline import Timeline, mass_by_moment, overlapping_groups, timeline_of
from lattice_store.support.compiled import Floats, Ints, Longs, sized_kernel
from lattice_store.support.frozen import changed

DECIMALS = 9  # of a reported posterior; sums in another order differ in later ones
_NEGLIGIBLE = 1e-15


def with_confidences(paths: Sequence[Path], posteriors: Posteriors) -> list[Path]:
    lattice = posteriors.expansion.lattice
    tokens = list({id(token): token for path in paths for token in path.tokens}.values())
    if not tokens:
        return list(paths)
    spans = np.array([(bisect_left(lattice.words, it.word), it.from_state, it.to_state) for it in tokens], np.int64)
    arcs = lattice.source, lattice.target, lattice.word, posteriors.arc_posterior
    levels = _highest_levels(arcs, len(lattice.words), timeline_of(lattice), spans).tolist()
    rated = {
        id(token): changed(token, confidence=as_probability(level)) for token, level in zip(tokens, levels, strict=True)
    }
    return [changed(path, tokens=tuple([rated[id(token)] for token in path.tokens])) for path in paths]


@sized_kernel
def _highest_levels(arcs: tuple[Ints, Ints, Ints, Floats], word_count: int, timeline: Timeline, spans: Longs) -> Floats:
    """A span is a word and the numbers of two states. The words' timelines lie end to end, so one sum serves all."""
    source, target, word, posterior = arcs
    stride, count = len(timeline.numbers), 0
    is_wanted = np.zeros(word_count + 1, np.bool_)
    for span in range(len(spans)):
        is_wanted[spans[span, 0]] = True
    start, end, mass = np.empty(len(word), np.int64), np.empty(len(word), np.int64), np.empty(len(word))
    for arc in range(len(word)):
        if is_wanted[word[arc]] and posterior[arc] > _NEGLIGIBLE:
            start[count] = word[arc] * stride + timeline.moment[source[arc]]
            end[count], mass[count] = word[arc] * stride + timeline.moment[target[arc]], posterior[arc]
            count += 1
    moments, level = mass_by_moment(start[:count], end[:count], mass[:count])
    highest = np.zeros(len(spans))
    for span in range(len(spans)):
        offset = spans[span, 0] * stride
        low = offset + timeline.moment_of_number[np.searchsorted(timeline.numbers, spans[span, 1])]
        high = offset + timeline.moment_of_number[np.searchsorted(timeline.numbers, spans[span, 2])]
        for at in range(max(0, np.searchsorted(moments, low + 1) - 1), np.searchsorted(moments, high)):
            highest[span] = max(highest[span], level[at])
    return highest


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
