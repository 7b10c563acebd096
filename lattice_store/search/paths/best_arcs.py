"""Find the arcs of a lattice's best paths, for far less than an expansion costs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.model.scales import LN_10, TICKS_PER_NAT
from lattice_store.search.expansion.history_bounds import bounds_of
from lattice_store.search.expansion.kernel import DONE, HISTORIES, NODES, STATES
from lattice_store.search.expansion.tables import Room, arcs_of, empty_histories
from lattice_store.search.paths.best_arcs_kernel import Junctions, mark_best_arcs, search_forward
from lattice_store.search.paths.margins import MARGIN, Margins
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats, Longs


class BestArcs(NamedTuple):
    arcs: Longs  # in topological order: those of the paths that tie for best, and maybe more if several do
    model_lm: Floats  # if they are one path: the model's natural log score at each arc
    end_lm: float  # and for </s>
    ticks: float


def best_arcs(lattice: Lattice, scoring: Scoring, model: LanguageModel) -> BestArcs:
    arcs, arc_ticks, lm_scale = arcs_of(lattice), scoring.arc_ticks(lattice), scoring.scales.lm_scale
    ticks_per_log10 = lm_scale * LN_10 * TICKS_PER_NAT if lm_scale >= 0 else math.nan
    room = Room(lattice, scoring, model, row_bytes=(13, 0, 0, 140), rows_per_arc=(3, 0, 0, 0.3))
    while True:
        histories = empty_histories(lattice, model, False, room.rows[HISTORIES], asks_all=False)
        margins = Margins(bounds_of(model), ticks_per_log10, np.empty(room.rows[HISTORIES], MARGIN), np.zeros(1))
        junctions = Junctions(
            history=np.empty(room.rows[NODES], dtype=np.int32),
            forward_ticks=np.empty(room.rows[NODES]),
            first=np.empty(lattice.arc_count, dtype=np.int32),
            end=np.empty(lattice.arc_count, dtype=np.int32),
            used=np.zeros(STATES + 1, dtype=np.int64),
        )
        full = search_forward(junctions, arcs, arc_ticks, histories, margins, lm_scale)
        if full == DONE:
            full, is_best, state_lm = mark_best_arcs(junctions, arcs, arc_ticks, histories, margins, lm_scale)
        if full == DONE:
            [best] = is_best.nonzero()
            ticks = junctions.forward_ticks.item(junctions.used[NODES] - 1)
            return BestArcs(best, state_lm[lattice.source[best]], state_lm.item(-1), ticks)
        room.grow(full, junctions.used, histories)
        del histories, margins, junctions
