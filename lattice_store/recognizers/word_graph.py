"""The lattice of a recognizer that writes capitals and punctuation, as it grows window by window."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.lattice_builder import build_lattice, index_words
from lattice_store.model.scales import Scales
from lattice_store.support.spelling import UNSPACED, plain_form

# It has a language model of its own, so another may only tip close calls. Other scores' weights follow this scale.
SCALES = Scales(1.0, 0.2, 0.0)


class Arc(NamedTuple):
    """Its states are tuples that sort in topological order, and begin with their frame in the window."""

    source: Any
    target: Any
    written: str | None  # None for a pause
    log_prob: float


class WordGraph:
    def __init__(self) -> None:
        self._arcs: list[tuple[int, int, str | None, float]] = []
        self._seconds = [0.0]  # of each state

    def add_window(self, arcs: Iterable[Arc], frame_seconds: float, seconds: float) -> None:
        """Its first state is the last so far. A pause fills what the arcs leave of its length."""
        arcs, first, start_seconds = list(arcs), len(self._seconds) - 1, self._seconds[-1]
        states = sorted({state for it in arcs for state in it[:2]})
        number = {state: first + at for at, state in enumerate(states)}
        self._seconds += [start_seconds + it[0] * frame_seconds for it in states[1:]]
        self._arcs += [(number[it.source], number[it.target], it.written, it.log_prob) for it in arcs]
        if not arcs or self._seconds[-1] < start_seconds + seconds - 1e-6:
            self._arcs.append((len(self._seconds) - 1, len(self._seconds), None, 0.0))
            self._seconds.append(start_seconds + seconds)

    def lattice(self, lattice_id: str, origin: Origin) -> Lattice:
        source, target, written, acoustic = zip(*self._arcs, strict=True)
        plain = [it and plain_form(it) for it in written]
        words, word = index_words(plain)
        return build_lattice(
            lattice_id,
            source=source,
            target=target,
            words=words,
            word=word,
            acoustic=acoustic,
            lm=np.zeros(len(word)),
            time_seconds=np.round(self._seconds, 6),
            start=0,
            finals={len(self._seconds) - 1: (0.0, 0.0)},
            scales=SCALES,
            origin=replace(origin, unknown_penalty=0.0),  # it invents few spellings, and writes names and numbers
            annotations={
                "written": [None if it == own else it for it, own in zip(written, plain, strict=True)],
                "joined": [True if it and UNSPACED.match(it) else None for it in written],
            },
        )
