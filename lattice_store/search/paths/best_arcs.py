"""Find the arcs of a lattice's best paths, for far less than an expansion costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.search.expansion.history_bounds import bounds_of
from lattice_store.search.expansion.kernel import DONE, HISTORIES, NODES, STATES
from lattice_store.search.expansion.tables import Room, arcs_of, empty_histories
from lattice_store.search.paths.best_arcs_kernel import Junctions, mark_best_arcs, search_forward
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats, Longs


class BestArcs(NamedTuple):
    arcs: Longs  # on any of the paths that tie for best, in topological order
    model_lm: Floats  # if they are one path: the model's natural log score at each arc
    end_lm: float  # and for </s>
    ticks: float


def best_arcs(lattice: Lattice, scoring: Scoring, model: LanguageModel) -> BestArcs:
    arcs, arc_ticks, lm_scale = arcs_of(lattice), scoring.arc_ticks(lattice), scoring.scales.lm_scale
    room = Room(lattice, scoring, model, row_bytes=(13, 0, 0, 112), rows_per_arc=(4, 0, 0, 0.5))
    while True:
        histories = empty_histories(lattice, model, False, room.rows[HISTORIES])
        junctions = Junctions(
            history=np.empty(room.rows[NODES], dtype=np.int32),
            forward_ticks=np.empty(room.rows[NODES]),
            first=np.empty(lattice.arc_count, dtype=np.int32),
            end=np.empty(lattice.arc_count, dtype=np.int32),
            floor_ticks=np.empty(lattice.arc_count),
            margin_ticks=np.empty((room.rows[HISTORIES], 4)),
            used=np.zeros(STATES + 1, dtype=np.int64),
        )
        full = search_forward(arcs, arc_ticks, histories, bounds_of(model), junctions, lm_scale)
        if full == DONE:
            is_best, state_lm = mark_best_arcs(arcs, arc_ticks, histories, junctions, lm_scale)
            [best] = is_best.nonzero()
            ticks = junctions.forward_ticks.item(junctions.used[NODES] - 1)
            return BestArcs(best, state_lm[lattice.source[best]], state_lm.item(-1), ticks)
        room.grow(full, junctions.used, histories)
        del histories, junctions
