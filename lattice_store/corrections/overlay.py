"""A lattice in which every path reads as corrected.

No path is added or lost, and each keeps its scores. An arc whose middle lies in a correction's span loses its word, and
the corrected words are put in where a path enters that span. So the words around a correction keep their alternatives.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lattice_store.corrections.placing import Placed
from lattice_store.model.annotations import annotation_columns
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.lattice_builder import build_lattice, rebuilt
from lattice_store.model.path import Path, Token
from lattice_store.model.scales import Scales
from lattice_store.search.posteriors.timeline import timeline_of
from lattice_store.support.compiled import Floats


def overlaid(lattice: Lattice, scales: Scales, tokens: Sequence[Token], placed: Sequence[Placed]) -> Lattice:
    """`tokens` are those of the lattice's transcript, on which the corrections are placed."""
    clock, spans = _clock(lattice, tokens)
    edges = np.concatenate([[clock[0]], spans.ravel(), [clock[-1]]])  # token `n` lies between 2n + 1 and 2n + 2
    bounds = [
        edges[[2 * it.low + 1, 2 * it.high] if it.high > it.low else [2 * it.low, 2 * it.low + 1]] for it in placed
    ]
    middles = (clock[lattice.source] + clock[lattice.target]) / 2
    zone = np.searchsorted(np.maximum.accumulate(np.ravel(bounds)), middles, "right")  # odd within a correction

    # A state has a copy for each zone, from the first in which it is reached to the last in which it is left.
    first, last = np.full(lattice.state_count, 2 * len(placed)), np.zeros(lattice.state_count, np.int64)
    np.minimum.at(first, lattice.target, zone)
    np.maximum.at(last, lattice.source, zone)
    first[0], last[-1] = 0, 2 * len(placed)
    offset = np.cumsum(last - first + 1) - last - 1  # plus a zone, the number of a copy
    times = np.repeat(lattice.time_seconds, last - first + 1).tolist()
    added: list[tuple[int, int, Token | None]] = []
    for state in np.flatnonzero(last > first).tolist():
        for entered in range(first[state] + 1, last[state] + 1):
            steps = _steps(placed[entered // 2].tokens if entered % 2 else ())
            route = [offset[state] + entered - 1, *range(len(times), len(times) + len(steps)), offset[state] + entered]
            times += [seconds for _, seconds in steps]
            added += [(*ends, it) for ends, it in zip(pairwise(route), [*(it for it, _ in steps), None], strict=True)]

    is_erased = (zone % 2 == 1) & (lattice.word != PAUSE)
    penalties = is_erased * scales.word_penalty / (scales.acoustic_scale or 1.0)
    new = [token for _, _, token in added]
    arcs = np.append(np.arange(lattice.arc_count), np.full(len(added), -1))
    notes = lattice.annotations_at(np.where(np.append(is_erased, [True] * len(added)), -1, arcs))
    for name, values in annotation_columns([it.annotations if it else None for it in new]).items():
        notes.setdefault(name, np.full(len(arcs), None))[lattice.arc_count :] = np.fromiter(values, object)
    return rebuilt(
        lattice,
        source=[*offset[lattice.source] + zone, *(it[0] for it in added)],
        target=[*offset[lattice.target] + zone, *(it[1] for it in added)],
        words=[*lattice.words, *(it.word if it else None for it in new)],
        word=np.append(np.where(is_erased, PAUSE, lattice.word), len(lattice.words) + np.arange(len(new))),
        acoustic=np.append(lattice.acoustic + penalties, np.zeros(len(new))),
        lm=np.append(lattice.lm, np.zeros(len(new))),
        time_seconds=times,
        finals={int(offset[-1] + last[-1]): (0.0, 0.0)},
        state_number=None,
        scores=lattice.scores_at(arcs),
        annotations=notes,
    )


def chain_of(path: Path) -> Lattice:
    """A transcript alone, each word as sure as its token says."""
    rated = [replace(it, annotations={**it.annotations, "recognizer_confidence": it.confidence}) for it in path.tokens]
    steps = _steps(rated) or [(None, np.nan)]
    return build_lattice(
        path.lattice,
        source=range(len(steps)),
        target=range(1, len(steps) + 1),
        words=[it.word if it else None for it, _ in steps],
        word=range(len(steps)),
        acoustic=np.zeros(len(steps)),
        lm=np.zeros(len(steps)),
        time_seconds=[steps[0][1], *(seconds for _, seconds in steps)],
        start=0,
        finals={len(steps): (0.0, 0.0)},
        annotations=annotation_columns([it.annotations if it else None for it, _ in steps]),
    )


def _steps(tokens: Sequence[Token]) -> list[tuple[Token | None, float]]:
    """For each word a pause and then the word, with the time at which each ends."""
    steps = (step for it in tokens for step in ((None, it.start_seconds), (it, it.end_seconds)))
    return [(token, np.nan if seconds is None else seconds) for token, seconds in steps]


def _clock(lattice: Lattice, tokens: Sequence[Token]) -> tuple[Floats, Floats]:
    """For each state a number that rises with every word, and where each token starts and ends by it."""
    lengths = lattice.time_seconds[lattice.target] - lattice.time_seconds[lattice.source]
    times = np.array([(it.start_seconds, it.end_seconds) for it in tokens], np.float64).reshape(-1, 2)
    if np.where(lattice.word == PAUSE, lengths >= 0, lengths > 0).all() and not np.isnan(times).any():
        return lattice.time_seconds, times
    timeline = timeline_of(lattice)
    numbers = np.array([(it.from_state, it.to_state) for it in tokens], np.int64).reshape(-1, 2)
    moments = timeline.of_numbers(numbers.clip(None, timeline.numbers[-1]))
    return timeline.moment.astype(np.float64), moments.astype(np.float64)
