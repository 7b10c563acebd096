"""Give the expansion kernel its tables, within a memory limit."""

from __future__ import annotations

import numpy as np

from lattice_store.compiled import Ints
from lattice_store.errors import InputError
from lattice_store.model.language_model import BEGIN, END, LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.model.scales import to_ticks
from lattice_store.model.topology import group_by
from lattice_store.search.expansion_kernel import DONE, EDGES, HISTORIES, LABELS, NODES, STATES, Arcs, Tables, annotate
from lattice_store.search.history_kernel import CONTEXT, NO_WORD, Histories
from lattice_store.search.scoring import Scoring

_MAX_ROWS = 2**31 - 2  # of a table, whose rows are numbered in 32 bits


def too_big(lattice: Lattice, scoring: Scoring, size: str) -> InputError:
    return InputError(
        f"lattice {lattice.id} ({lattice.arc_count:,} arcs) needs more than the limit of {scoring.max_memory_mb:,} MB: "
        f"{size}; raise --max-memory, lower --lm-order, or give up exactness with --beam"
    )


def fill_tables(
    lattice: Lattice, scoring: Scoring, model: LanguageModel, keeps_edges: bool
) -> tuple[Arcs, Histories, Tables]:
    """Run the kernel, and again with more room whenever a table fills up."""
    arcs = Arcs(lattice.first_arc, lattice.word, lattice.target, *group_by(lattice.target, lattice.state_count))
    beam_ticks = np.inf if scoring.beam_nats is None else to_ticks(scoring.beam_nats)

    # In the order NODES, EDGES, LABELS, HISTORIES.
    row_bytes = np.array([24, 8, 16, 56 + scoring.full_history * (12 + 4 * model.order)])
    least = np.array([4, 4, lattice.arc_count + 4, 4 + model.order * (model.order + 1)])
    spare_bytes = scoring.max_memory_mb * 10**6 - least @ row_bytes
    room = np.array([16, 48 * keeps_edges, 12 * keeps_edges, 0.5]) * (lattice.arc_count + 256)
    room *= max(0.0, min(1.0, spare_bytes / (room @ row_bytes)))
    needed = np.ones(len(room))
    while True:
        rows = np.minimum(least + room, _MAX_ROWS).astype(int).tolist()
        histories = _empty_histories(lattice, model, scoring.full_history, rows[HISTORIES])
        tables = _empty_tables(lattice, scoring, rows)
        full = annotate(arcs, histories, tables, scoring.scales.lm_scale, beam_ticks, keeps_edges)
        if full == DONE:
            return arcs, histories, tables
        # Share the memory out by what each table is now known to need.
        used = tables.used
        used[HISTORIES] = histories.used.max()
        needed = np.maximum(needed, used[:STATES] - least)
        needed[full] = room[full] + 1
        growth = min(4.0, spare_bytes / (needed @ row_bytes))
        if growth < 1.1 or needed[full] > _MAX_ROWS:
            size = f"{used[NODES]:,} vertices" + f" and {used[EDGES]:,} edges" * keeps_edges
            reached = f"{used[STATES]:,} of its {lattice.state_count:,} states"
            raise too_big(lattice, scoring, f"its expansion had {size} after {reached}")
        roomier = np.maximum(needed * growth, room)
        room = roomier if roomier @ row_bytes <= spare_bytes else needed * growth
        del histories, tables


def _empty_histories(lattice: Lattice, model: LanguageModel, are_full: bool, rows: int) -> Histories:
    marks = [model.vocabulary.get(BEGIN, -1), model.vocabulary.get(END, -1)]
    model_word = np.append(model.word_ids(lattice.words), np.array(marks, dtype=np.int32))
    in_lattice = np.zeros(len(model.words) + 1, dtype=np.bool_)  # the last is for the words that the model lacks
    in_lattice[model_word] = True
    full_rows = rows if are_full else 1
    return Histories(
        trie=model.trie,
        order=model.order,
        begin_node=model.begin_context,
        model_word=model_word,
        in_lattice=in_lattice,
        contexts=np.empty(rows, dtype=CONTEXT),
        context_slots=_empty_slots(rows),
        are_full=are_full,
        full_words=np.full((full_rows, model.order - 1), NO_WORD, dtype=np.int32),
        full_context=np.empty(full_rows, dtype=np.int32),
        full_slots=_empty_slots(full_rows),
        used=np.zeros(2, dtype=np.int64),
    )


def _empty_slots(rows: int) -> Ints:
    return np.full(1 << (rows * 3 // 2).bit_length(), -1, dtype=np.int32)


def _empty_tables(lattice: Lattice, scoring: Scoring, rows: list[int]) -> Tables:
    tables = Tables(
        first_node=np.empty(lattice.state_count + 1, dtype=np.int32),
        first_junction=np.empty(lattice.state_count, dtype=np.int32),
        first_feeder=np.empty(lattice.arc_count, dtype=np.int32),
        end_feeder=np.empty(lattice.arc_count, dtype=np.int32),
        node_history=np.empty(rows[NODES], dtype=np.int32),
        forward_ticks=np.empty(rows[NODES]),
        first_edge=np.empty(rows[NODES] + 1, dtype=np.int32),
        edge_target=np.empty(rows[EDGES], dtype=np.int32),
        edge_label=np.empty(rows[EDGES], dtype=np.int32),
        label_ticks=np.empty(rows[LABELS]),
        label_lm=np.empty(rows[LABELS]),
        used=np.zeros(STATES + 1, dtype=np.int64),
    )
    tables.label_ticks[: lattice.arc_count] = scoring.arc_ticks(lattice)
    tables.label_lm[: lattice.arc_count] = lattice.lm if scoring.uses_lattice_lm else 0.0
    return tables
