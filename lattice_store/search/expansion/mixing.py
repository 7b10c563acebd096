"""The expansion under a mixture: that under one part, with its nodes split by the histories of each further part."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_store.model.language_model import BEGIN, END
from lattice_store.model.lattice import Lattice
from lattice_store.model.mixture import Mixture
from lattice_store.model.scales import LN_10, TICKS_PER_NAT
from lattice_store.model.topology import group_by
from lattice_store.search.expansion.history_kernel import Histories, first_history, has_room, step
from lattice_store.search.expansion.kernel import DONE, EDGES, HISTORIES, LABELS, NODES, STATES, Tables, reach
from lattice_store.search.expansion.tables import Room, empty_histories, empty_tables, fill_tables
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats, Ints, borrowed, kernel


class _Shares(NamedTuple):
    """Natural logs by the lattice's word number, which are added to a score before the two are summed."""

    earlier: Floats  # for the parts so far
    new: Floats


def fill_mixed_tables(lattice: Lattice, scoring: Scoring, mixture: Mixture) -> tuple[Ints, Tables]:
    """The tables, and for each history a row: the trie node of each part, or the words of a full history."""
    words = (*lattice.words, BEGIN, END)
    first, *others = by_order = sorted(range(len(mixture.parts)), key=lambda place: -mixture.parts[place].order)
    histories, tables = fill_tables(lattice, replace(scoring, beam_nats=None), mixture.parts[first])
    rows = histories.full_words if scoring.full_history else histories.contexts["node"][:, None]
    earlier = LN_10 * np.array(mixture.log10_shares(first, words))
    for place in others:
        shares, part = _Shares(earlier, LN_10 * np.array(mixture.log10_shares(place, words))), mixture.parts[place]
        old, (nodes, edges, labels) = tables, tables.used[:HISTORIES]
        first_copy = np.empty(nodes + 1, dtype=np.int32)
        per_arc = 1.5 * np.array([nodes, edges, labels, 0.3 * lattice.arc_count]) / (lattice.arc_count + 1)
        spare = replace(scoring, max_memory_mb=scoring.max_memory_mb - (28 * nodes + 16 * (edges + labels)) // 10**6)
        room = Room(lattice, spare, part, row_bytes=(24, 8, 16, 56), rows_per_arc=(per_arc + 0.2).tolist())
        while True:
            histories = empty_histories(lattice, part, False, room.rows[HISTORIES])
            tables = empty_tables(lattice, scoring, room.rows)
            full = _split(old, lattice.word, histories, shares, scoring.scales.lm_scale, tables, first_copy)
            if full == DONE:
                break
            room.grow(full, tables.used, histories)
        tables.first_node[:], tables.first_junction[:] = first_copy[old.first_node], first_copy[old.first_junction]
        old_history = np.repeat(old.node_history[:nodes], np.diff(first_copy))
        history = tables.node_history[: first_copy[-1]]
        if scoring.full_history:  # these tell apart all that a part of no higher order could
            history[:] = old_history
        else:
            pairs, history[:] = np.unique(old_history.astype(np.int64) << 32 | history, return_inverse=True)
            rows = np.column_stack([rows[pairs >> 32], histories.contexts["node"][pairs & 0xFFFFFFFF]])
        earlier = np.zeros(len(words))
    return rows if scoring.full_history else rows[:, np.argsort(by_order)], tables


@kernel
def _split(
    old: Tables, word: Ints, histories: Histories, shares: _Shares, lm_scale: float, tables: Tables, first_copy: Ints
) -> int:
    """Fill `tables` with a copy of each old node for each history that reaches it. Returns as `annotate` does.

    The copies of node `n` are `first_copy[n]:first_copy[n + 1]`, and each has the edges of `n`, in their order.
    """
    histories, tables = borrowed(histories), borrowed(tables)
    old_nodes, old_edges, end_word = old.used[NODES], old.used[EDGES], len(histories.model_word) - 1
    first_edge, forward, used = tables.first_edge, tables.forward_ticks, tables.used
    first_incoming, incoming = group_by(old.edge_target[:old_edges], old_nodes)
    edge_source = np.empty(old_edges, np.int32)
    for node in range(old_nodes - 1):
        edge_source[old.first_edge[node] : old.first_edge[node + 1]] = node
    latest_node = np.full(len(histories.contexts), -1, np.int32)  # by history

    tables.node_history[0], forward[0], first_edge[0] = first_history(histories), 0.0, 0
    nodes, edges, labels, state = 1, 0, len(word), 0
    for node in range(old_nodes):
        state += node == old.first_node[state + 1]
        used[STATES], used[NODES], used[EDGES], used[LABELS] = state, nodes, edges, labels
        first = first_copy[node] = nodes if node else 0
        is_last = node == old_nodes - 1
        for index in range(first_incoming[node], first_incoming[node + 1]):
            old_edge = incoming[index]
            source, old_label = edge_source[old_edge], old.edge_label[old_edge]
            copies = first_copy[source + 1] - first_copy[source]
            if nodes + copies >= len(forward):
                return NODES
            if labels + copies > len(tables.label_ticks):
                return LABELS
            for copy in range(first_copy[source], first_copy[source + 1]):
                label, history = old_label, tables.node_history[copy]
                if old_label >= len(word):  # a model step, for the word of the arcs that leave its junction
                    if not has_room(histories):
                        return HISTORIES
                    read = end_word if is_last else word[old.edge_label[old.first_edge[node]]]
                    lm, history = step(histories, history, read)
                    lm = np.logaddexp(old.label_lm[old_label] + shares.earlier[read], lm + shares.new[read])
                    label, labels = labels, labels + 1
                    tables.label_lm[label], tables.label_ticks[label] = lm, np.rint(lm * lm_scale * TICKS_PER_NAT)
                target = reach(tables, latest_node, first, nodes, history, forward[copy] + tables.label_ticks[label])
                nodes += target == nodes
                edge = first_edge[copy] + old_edge - old.first_edge[source]
                tables.edge_target[edge], tables.edge_label[edge] = target, label
        degree = 0 if is_last else old.first_edge[node + 1] - old.first_edge[node]
        if edges + (nodes - first) * degree > len(tables.edge_target):
            return EDGES
        for copy in range(first, nodes):
            edges += degree
            first_edge[copy + 1] = edges
    first_copy[old_nodes] = nodes
    used[NODES], used[EDGES], used[LABELS] = nodes, edges, labels
    return DONE
