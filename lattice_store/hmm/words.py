"""An unrolled HMM as an ordinary word lattice, with one arc for each word, start and end."""

from __future__ import annotations

import heapq
import math
from dataclasses import replace

import numpy as np

from lattice_store.hmm.model import BOUNDARY, Hmm
from lattice_store.model.lattice import Lattice
from lattice_store.model.lattice_builder import build_lattice

# With self-loops a word may end anywhere, so the work can grow with the square of the observations.
_STEPS_PER_ARC = 4
_FREE_STEPS = 300_000


def whole_words(hmm: Hmm, unrolled: Lattice) -> Lattice | None:
    """Each arc scores as its word's best state sequence. None if the lattice would be far bigger than `unrolled`."""
    is_boundary = unrolled.state_number % len(hmm.place_states) == BOUNDARY
    ends_word, first_arc = is_boundary.tolist(), unrolled.first_arc.tolist()
    target, acoustic = unrolled.target.tolist(), unrolled.acoustic.tolist()
    steps_left = _FREE_STEPS + _STEPS_PER_ARC * unrolled.arc_count
    arcs: dict[tuple[int, int, int], float] = {}
    for entry in np.flatnonzero(is_boundary[unrolled.source]).tolist():
        start, word = int(unrolled.source[entry]), int(unrolled.word[entry])
        best, waiting = {target[entry]: acoustic[entry]}, [target[entry]]
        while waiting:
            state = heapq.heappop(waiting)
            if ends_word[state]:
                arcs[start, state, word] = max(best[state], arcs.get((start, state, word), -math.inf))
                continue
            for arc in range(first_arc[state], first_arc[state + 1]):
                if target[arc] not in best:
                    heapq.heappush(waiting, target[arc])
                best[target[arc]] = max(best[state] + acoustic[arc], best.get(target[arc], -math.inf))
                steps_left -= 1
        if steps_left < 0:
            return None
    sources, targets, words = np.array(list(arcs), dtype=np.int32).reshape(-1, 3).T
    lattice = build_lattice(
        unrolled.id,
        source=sources,
        target=targets,
        words=unrolled.words,
        word=words,
        acoustic=np.round(list(arcs.values()), 9),
        lm=np.zeros(len(arcs)),
        time_seconds=unrolled.time_seconds,
        start=0,
        finals={unrolled.state_count - 1: (0.0, 0.0)},
    )
    return replace(lattice, origin=unrolled.origin)
