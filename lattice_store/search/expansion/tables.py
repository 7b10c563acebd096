"""Give the search kernels their tables, within a memory limit."""

from __future__ import annotations

from collections.abc import Sequence
from operator import add, mul

import numpy as np

from lattice_store.model.language_model import BEGIN, LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.model.scales import to_ticks
from lattice_store.model.topology import group_by
from lattice_store.search.expansion.history_kernel import CONTEXT, NO_WORD, Histories
from lattice_store.search.expansion.kernel import DONE, EDGES, HISTORIES, LABELS, NODES, STATES, Arcs, Tables, annotate
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Ints, Longs
from lattice_store.support.errors import InputError

_MAX_ROWS = 2**31 - 2  # of a table, whose rows are numbered in 32 bits
_LEAST_SCANNING_ARCS = 100


def too_big(lattice: Lattice, scoring: Scoring, size: str) -> InputError:
    return InputError(
        f"lattice {lattice.id} ({lattice.arc_count:,} arcs) needs more than the limit of {scoring.max_memory_mb:,} MB: "
        f"{size}; raise --max-memory, lower --lm-order, or give up exactness with --beam"
    )


class Room:
    """How many rows each table gets, in the order NODES, EDGES, LABELS, HISTORIES."""

    def __init__(
        self,
        lattice: Lattice,
        scoring: Scoring,
        model: LanguageModel,
        row_bytes: Sequence[int],
        rows_per_arc: Sequence[float],
    ) -> None:
        self._lattice, self._scoring, self._row_bytes = lattice, scoring, row_bytes
        self._least = 4, 4, lattice.arc_count + 4, 4 + model.order * (model.order + 1)
        self._spare_bytes = scoring.max_memory_mb * 10**6 - self._bytes_of(self._least)
        wanted = [it * (lattice.arc_count + 256) for it in rows_per_arc]
        share = max(0.0, min(1.0, self._spare_bytes / self._bytes_of(wanted)))
        self._needed = [1.0] * len(wanted)
        self._give([it * share for it in wanted])

    def _bytes_of(self, rows: Sequence[float]) -> float:
        return float(sum(map(mul, rows, self._row_bytes)))

    def _give(self, spare_rows: list[float]) -> None:
        self._spare_rows = spare_rows
        self.rows = [min(int(it), _MAX_ROWS) for it in map(add, self._least, spare_rows)]

    def grow(self, full: int, used: Longs, histories: Histories) -> None:
        """Share the memory out by what each table is now known to need, or refuse the lattice."""
        used[HISTORIES] = histories.used.max()
        needed = self._needed = np.maximum(self._needed, used[:STATES] - self._least).tolist()
        needed[full] = self._spare_rows[full] + 1
        growth = min(4.0, self._spare_bytes / self._bytes_of(needed))
        if growth < 1.1 or needed[full] > _MAX_ROWS:
            size = f"{used[NODES]:,} vertices" + f" and {used[EDGES]:,} edges" * bool(used[EDGES])
            reached = f"{used[STATES]:,} of its {self._lattice.state_count:,} states"
            raise too_big(self._lattice, self._scoring, f"its expansion had {size} after {reached}")
        grown = [it * growth for it in needed]
        roomier = list(map(max, grown, self._spare_rows))
        self._give(roomier if self._bytes_of(roomier) <= self._spare_bytes else grown)


def arcs_of(lattice: Lattice) -> Arcs:
    return Arcs(lattice.first_arc, lattice.word, *group_by(lattice.target, lattice.state_count))


def fill_tables(lattice: Lattice, scoring: Scoring, model: LanguageModel) -> tuple[Histories, Tables]:
    """Run the kernel, and again with more room whenever a table fills up."""
    arcs, beam_ticks = arcs_of(lattice), np.inf if scoring.beam_nats is None else to_ticks(scoring.beam_nats)
    history_bytes = 56 + scoring.full_history * (12 + 4 * model.order)
    room = Room(lattice, scoring, model, row_bytes=(24, 8, 16, history_bytes), rows_per_arc=(16, 48, 12, 0.5))
    while True:
        histories = empty_histories(lattice, model, scoring.full_history, room.rows[HISTORIES])
        tables = empty_tables(lattice, scoring, room.rows)
        full = annotate(tables, arcs, histories, scoring.scales.lm_scale, beam_ticks)
        if full == DONE:
            return histories, tables
        room.grow(full, tables.used, histories)
        del histories, tables


def empty_histories(
    lattice: Lattice, model: LanguageModel, are_full: bool, rows: int, *, asks_all: bool = True
) -> Histories:
    """A search that `asks_all` looks each word up after every history that meets it."""
    model_word = np.empty(len(lattice.words) + 2, dtype=np.int32)
    model_word[:-2] = model.word_ids(lattice.words)
    model_word[-2], model_word[-1] = model.vocabulary.get(BEGIN, -1), model.end_id
    scans = asks_all and lattice.arc_count >= _LEAST_SCANNING_ARCS
    in_lattice = np.zeros(scans * (len(model.words) + 1), dtype=np.bool_)  # the last is for words that it lacks
    if scans:
        in_lattice[model_word] = True
    spelling_log10_prob = np.zeros(len(model_word))
    for unknown in np.flatnonzero(model_word[:-2] == model.unknown_id).tolist():
        spelling_log10_prob[unknown] = model.spelling_log10_prob(lattice.words[unknown])
    full_rows = rows if are_full else 1
    return Histories(
        trie=model.trie,
        order=model.order,
        begin_node=model.begin_context,
        model_word=model_word,
        spelling_log10_prob=spelling_log10_prob,
        in_lattice=in_lattice,
        contexts=np.empty(rows, dtype=CONTEXT),
        context_slots=_empty_slots(rows),
        are_full=are_full,
        full_words=_filled((full_rows, model.order - 1), NO_WORD),
        full_context=np.empty(full_rows, dtype=np.int32),
        full_slots=_empty_slots(full_rows),
        used=np.zeros(2, dtype=np.int64),
    )


def _empty_slots(rows: int) -> Ints:
    return _filled(1 << (rows * 3 // 2).bit_length(), -1)


def _filled(shape: int | tuple[int, int], value: int) -> Ints:
    """As `np.full`, which takes three times as long for a few."""
    array = np.empty(shape, dtype=np.int32)
    array.fill(value)
    return array


def empty_tables(lattice: Lattice, scoring: Scoring, rows: list[int]) -> Tables:
    tables = Tables(
        first_node=np.empty(lattice.state_count + 1, dtype=np.int32),
        first_junction=np.empty(lattice.state_count, dtype=np.int32),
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
