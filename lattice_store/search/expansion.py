"""The history-annotated form of a lattice, in memory.

A vertex is (state, last words), so an edge scores the same however its source was reached: van Noord, Bouma, Koeling
and Nederhof, "Robust grammatical analysis for spoken dialogue systems", 1999.

Arcs that leave a state with the same word lead to the same histories. So a vertex first takes a *model step*, which
scores the word, to a *junction* (state, word, next history); the arcs fan out from there. That takes about a quarter
of the edges. A pause goes straight from vertex to vertex, and the model step for </s> goes to the last node.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lattice_store.compiled import Floats, Ints, kernel
from lattice_store.errors import InputError
from lattice_store.lazy import lazy
from lattice_store.model.language_model import BEGIN, END, ROOT, LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.model.scales import to_ticks
from lattice_store.search.expansion_kernel import (
    DONE,
    EDGES,
    HISTORIES,
    LABELS,
    NODES,
    STATES,
    Arcs,
    Scorer,
    Tables,
    annotate,
)
from lattice_store.search.history_kernel import CONTEXT, NO_WORD
from lattice_store.search.scoring import Scoring

_MAX_ROWS = 2**31 - 2  # of a table, whose rows are numbered in 32 bits


class Network(NamedTuple):
    """Vertices and junctions, numbered in topological order from the start (0) to the end (the last)."""

    first_edge: Ints  # the edges that leave node `n` are `first_edge[n]:first_edge[n + 1]`
    edge_target: Ints
    edge_label: Ints  # below the lattice's arc count: that arc. Otherwise a model step, which reads no word
    label_ticks: Floats  # the scaled score


@dataclass(frozen=True, eq=False)
class Expansion:
    lattice: Lattice
    scoring: Scoring
    network: Network
    label_lm: Floats  # natural log, unscaled
    first_node: Ints  # state `s` has the vertices `first_node[s]:first_junction[s]`, and then its junctions
    first_junction: Ints
    node_history: Ints
    histories: Ints  # the trie node of each; for full histories, a row of words, latest first
    forward_ticks: Floats  # the best score from the start to each node

    @lazy
    def backward_ticks(self) -> Floats:
        """The best score from each node to the end; minus infinity for a node that a beam cut off."""
        return best_to_end(self.network)

    def history_text(self, history: int) -> str:
        model, words = self.scoring.model, self.lattice.words
        if model is None:
            return ""
        if not self.scoring.full_history:
            return " ".join(model.ngram_at(self.histories[history]))
        row = reversed(self.histories[history].tolist())
        return " ".join(BEGIN if word == len(words) else words[word] for word in row if word != NO_WORD)


@kernel
def best_to_end(network: Network) -> Floats:
    first_edge, edge_target, edge_label, label_ticks = network
    backward = np.empty(len(first_edge) - 1)
    backward[-1] = 0.0
    for node in range(len(backward) - 2, -1, -1):
        best = -np.inf
        for edge in range(first_edge[node], first_edge[node + 1]):
            best = max(best, label_ticks[edge_label[edge]] + backward[edge_target[edge]])
        backward[node] = best
    return backward


@kernel
def _best_from_start(network: Network) -> Floats:
    first_edge, edge_target, edge_label, label_ticks = network
    forward = np.full(len(first_edge) - 1, -np.inf)
    forward[0] = 0.0
    for node in range(len(forward)):
        for edge in range(first_edge[node], first_edge[node + 1]):
            target = edge_target[edge]
            forward[target] = max(forward[target], forward[node] + label_ticks[edge_label[edge]])
    return forward


def expand(lattice: Lattice, scoring: Scoring) -> Expansion:
    """Annotate a lattice with the histories of `scoring.model`. Raises `InputError` past `scoring.max_memory_mb`."""
    if scoring.model is None:
        return _without_histories(lattice, scoring)
    tables = _annotated_tables(lattice, scoring, scoring.model)
    nodes, edges, labels, histories = tables.used[:STATES]
    return Expansion(
        lattice=lattice,
        scoring=scoring,
        network=Network(
            tables.first_edge[: nodes + 1],
            tables.edge_target[:edges],
            tables.edge_label[:edges],
            tables.label_ticks[:labels],
        ),
        label_lm=tables.label_lm[:labels],
        first_node=tables.first_node,
        first_junction=tables.first_junction,
        node_history=tables.node_history[:nodes],
        histories=(tables.full_words if scoring.full_history else tables.contexts["node"])[:histories],
        forward_ticks=tables.forward_ticks[:nodes],
    )


def too_big(lattice: Lattice, scoring: Scoring, size: str) -> InputError:
    return InputError(
        f"lattice {lattice.id} ({lattice.arc_count:,} arcs) needs more than the limit of {scoring.max_memory_mb:,} MB: "
        f"{size}; raise --max-memory, lower --lm-order, or give up exactness with --beam"
    )


def _without_histories(lattice: Lattice, scoring: Scoring) -> Expansion:
    """A vertex a state, and a last step that scores nothing."""
    states, arcs = lattice.state_count, lattice.arc_count
    network = Network(
        first_edge=np.append(lattice.first_arc[:-1], np.full(2, arcs + 1, dtype=np.int32)),
        edge_target=np.append(lattice.target, np.int32(states)),
        edge_label=np.arange(arcs + 1, dtype=np.int32),
        label_ticks=np.append(scoring.arc_ticks(lattice), 0.0),
    )
    return Expansion(
        lattice=lattice,
        scoring=scoring,
        network=network,
        label_lm=np.append(lattice.lm, 0.0),
        first_node=np.append(np.arange(states, dtype=np.int32), np.int32(states + 1)),
        first_junction=np.arange(1, states + 1, dtype=np.int32),
        node_history=np.zeros(states + 1, dtype=np.int32),
        histories=np.array([ROOT], dtype=np.int32),
        forward_ticks=_best_from_start(network),
    )


def _annotated_tables(lattice: Lattice, scoring: Scoring, model: LanguageModel) -> Tables:
    """Run the kernel, and again with more room whenever a table fills up."""
    marks = [model.vocabulary.get(BEGIN, -1), model.vocabulary.get(END, -1)]
    model_word = np.append(model.word_ids(lattice.words), np.array(marks, dtype=np.int32))
    in_lattice = np.zeros(len(model.words) + 1, dtype=np.bool_)  # the last is for the words that the model lacks
    in_lattice[model_word] = True
    lm_scale, full_history = scoring.scales.lm_scale, scoring.full_history
    scorer = Scorer(model.trie, model.order, model.begin_context, model_word, in_lattice, lm_scale, full_history)
    arcs = Arcs(lattice.first_arc, lattice.word, lattice.target)
    beam_ticks = np.inf if scoring.beam_nats is None else to_ticks(scoring.beam_nats)

    row_bytes = np.array(
        [24, 8, 16, 56 + full_history * (12 + 4 * model.order)]
    )  # in the order NODES, EDGES, LABELS, HISTORIES
    least = np.array([4, 4, lattice.arc_count + 4, 4 + model.order * (model.order + 1)])
    spare_bytes = scoring.max_memory_mb * 10**6 - least @ row_bytes
    room = np.array([24, 48, 12, 1.0]) * (lattice.arc_count + 64)
    room *= max(0.0, min(1.0, spare_bytes / (room @ row_bytes)))
    needed = np.ones(len(room))
    while True:
        tables = _empty_tables(lattice, scoring, model.order, np.minimum(least + room, _MAX_ROWS).astype(int).tolist())
        full = annotate(arcs, scorer, tables, beam_ticks)
        if full == DONE:
            return tables
        # Share the memory out by what each table is now known to need.
        needed = np.maximum(needed, tables.used[:STATES] - least)
        needed[full] = room[full] + 1
        growth = min(4.0, spare_bytes / (needed @ row_bytes))
        if growth < 1.1 or needed[full] > _MAX_ROWS:
            used = tables.used
            reached = f"{used[STATES]:,} of its {lattice.state_count:,} states"
            raise too_big(
                lattice,
                scoring,
                f"its expansion had {used[NODES]:,} vertices and {used[EDGES]:,} edges after {reached}",
            )
        roomier = np.maximum(needed * growth, room)
        room = roomier if roomier @ row_bytes <= spare_bytes else needed * growth
        del tables


def _empty_tables(lattice: Lattice, scoring: Scoring, order: int, rows: list[int]) -> Tables:
    full_rows = rows[HISTORIES] if scoring.full_history else 1
    tables = Tables(
        first_node=np.empty(lattice.state_count + 1, dtype=np.int32),
        first_junction=np.empty(lattice.state_count, dtype=np.int32),
        first_edge=np.empty(rows[NODES] + 1, dtype=np.int32),
        node_history=np.empty(rows[NODES], dtype=np.int32),
        forward_ticks=np.empty(rows[NODES]),
        edge_target=np.empty(rows[EDGES], dtype=np.int32),
        edge_label=np.empty(rows[EDGES], dtype=np.int32),
        label_ticks=np.empty(rows[LABELS]),
        label_lm=np.empty(rows[LABELS]),
        contexts=np.empty(rows[HISTORIES], dtype=CONTEXT),
        context_slots=_empty_slots(rows[HISTORIES]),
        full_words=np.empty((full_rows, order - 1), dtype=np.int32),
        full_context=np.empty(full_rows, dtype=np.int32),
        full_slots=_empty_slots(full_rows),
        used=np.zeros(STATES + 1, dtype=np.int64),
    )
    tables.label_ticks[: lattice.arc_count] = scoring.arc_ticks(lattice)
    tables.label_lm[: lattice.arc_count] = lattice.lm if scoring.uses_lattice_lm else 0.0
    tables.full_words[0] = NO_WORD
    return tables


def _empty_slots(rows: int) -> Ints:
    return np.full(1 << (rows * 3 // 2).bit_length(), -1, dtype=np.int32)
