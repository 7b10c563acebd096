"""Merge the hypotheses of an n-best list into a lattice with the same paths and scores."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from lattice_loaders.lattices.common.arcs import Arcs
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading


class Alternative(NamedTuple):
    words: Sequence[str]
    acoustic: float
    lm: float = 0.0
    spans_seconds: Sequence[tuple[float, float]] = ()  # of each word, if they are known
    confidences: Sequence[float | None] = ()  # the recognizer's own, likewise


def merged(lattice_id: str, alternatives: Sequence[Alternative], reading: Reading) -> Lattice:
    """A tree of shared beginnings. Scores belong to whole hypotheses, so each ends in a wordless arc that has them."""
    has_times = any(it.spans_seconds for it in alternatives)
    has_times &= all(len(it.spans_seconds) == len(it.words) for it in alternatives)
    arcs = Arcs()
    root, final = arcs.new_state(0.0 if has_times else math.nan), arcs.new_state()
    children: dict[tuple[int, str | None, float | None], int] = {}

    def step(state: int, word: str | None, seconds: float | None, confidence: float | None = None) -> int:
        if (state, word, seconds) not in children:
            children[state, word, seconds] = arcs.new_state(math.nan if seconds is None else seconds)
            notes = None if confidence is None else {"recognizer_confidence": confidence}
            arcs.add(state, children[state, word, seconds], word, 0.0, annotations=notes)
        return children[state, word, seconds]

    for alternative in alternatives:
        state = root
        for position, word in enumerate(alternative.words):
            start, end = alternative.spans_seconds[position] if has_times else (None, None)
            if start is not None and start > arcs.time_seconds[state]:
                state = step(state, None, start)
            state = step(state, word, end, alternative.confidences[position] if alternative.confidences else None)
        arcs.add(state, final, None, alternative.acoustic, alternative.lm)
    if has_times:
        arcs.time_seconds[final] = max(0.0, *arcs.time_seconds[final + 1 :])
    return arcs.build(lattice_id, reading, final)
