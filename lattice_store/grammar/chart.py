"""The chart of a lattice: every way to read its paths as phrases and skipped words, as one graph.

A node is a state with an item set. Each state has a node that lies outside all phrases; the others lie inside one.
Partial paths that leave the parser in the same set share a node, so no path is ever listed.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lattice_store.grammar.item_sets import DEAD, OUTSIDE, UNKNOWN, ItemSets
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.topology import arc_order, group_by
from lattice_store.support.compiled import Flags, Floats, Ints, Longs, kernel
from lattice_store.support.errors import InputError

MAX_NEW_ITEMS = 1_000_000  # that one lattice may add to the item sets
_BYTES_PER_EDGE = 160  # at the peak, while the edges are sorted
_SOURCE, _TARGET, _ARC, _COMPLETES = range(4)  # columns of an edge
_ASKED = UNKNOWN - 1


@dataclass(frozen=True, eq=False)
class Chart:
    """`graph` has a state for each node, and an arc for each edge, with the word and the scores of its own arc."""

    graph: Lattice
    state: Ints  # of each node, in the lattice
    is_outside: Flags  # of each node
    arc: Ints  # of each edge, in the lattice
    completes: Flags  # the edge reads the last word of a phrase

    @property
    def opens(self) -> Flags:
        """The edges that skip a word, or read the first of a phrase. A phrase of one word is never skipped."""
        opens: Flags = self.is_outside[self.graph.source] & (self.graph.word != PAUSE)
        return opens

    @property
    def skips(self) -> Flags:
        skips: Flags = self.opens & self.is_outside[self.graph.target] & ~self.completes
        return skips

    def best_to_end(self, edge_ticks: Floats) -> Floats:
        """For each node, the highest sum of `edge_ticks` from there."""
        return _best_to_end(self.graph.source, self.graph.target, edge_ticks, self.graph.state_count)


class _Tables(NamedTuple):
    first_node: Ints  # by state; that node is the one outside
    node_set: Ints
    edges: Ints
    done: Longs  # how many states, and their edges


def chart_of(item_sets: ItemSets, lattice: Lattice, max_memory_mb: int) -> Chart:
    max_bytes = max_memory_mb * 10**6
    if item_sets.items_made > MAX_NEW_ITEMS or item_sets.size_bytes > max_bytes // 2:
        item_sets.clear()
    max_items, max_edges = item_sets.items_made + MAX_NEW_ITEMS, min(max_bytes // _BYTES_PER_EDGE, 2**30)
    classes = np.array([*(item_sets.word_class.get(word, 0) for word in lattice.words), PAUSE], dtype=np.int32)
    arcs = *group_by(lattice.target, lattice.state_count), lattice.source, classes[lattice.word]
    room = min(4 * lattice.arc_count + 16, max_edges)
    tables = _Tables(
        np.zeros(lattice.state_count + 1, np.int32),
        np.empty(room + 1, np.int32),
        np.empty((room, 4), np.int32),
        np.zeros(2, np.int64),
    )
    latest_node = np.empty(0, np.int32)
    while tables.done[0] < lattice.state_count:
        if len(latest_node) < len(item_sets.following):
            latest_node = np.zeros(len(item_sets.following), np.int32)
        asked = _fill(*arcs, item_sets.following, item_sets.completes, tables, latest_node)
        for item_set, word_class in asked.tolist():
            item_sets.step(item_set, word_class)
            if item_sets.items_made > max_items or item_sets.size_bytes > max_bytes:
                item_sets.clear()
                raise _too_big(lattice, "the grammar's recursion leaves too many ways open")
        if not len(asked) and tables.done[0] < lattice.state_count:
            if room == max_edges:
                raise _too_big(lattice, f"its chart needs over {max_memory_mb:,} MB (see --max-memory)")
            room = min(4 * room, max_edges)
            tables = tables._replace(
                node_set=np.resize(tables.node_set, room + 1), edges=np.resize(tables.edges, (room, 4))
            )
    return _trimmed(lattice, tables)


def _too_big(lattice: Lattice, reason: str) -> InputError:
    return InputError(
        f"lattice {lattice.id} ({lattice.arc_count:,} arcs) is too big to parse: {reason}; "
        "parse only its best paths, with --parse-best"
    )


def _trimmed(lattice: Lattice, tables: _Tables) -> Chart:
    """Without the beginnings of phrases that never end."""
    first_node, edges = tables.first_node, tables.edges[: tables.done[1]]
    is_live = _reaches(edges, first_node[-2], first_node[-1])
    edges, nodes = edges[is_live[edges[:, _TARGET]]], np.flatnonzero(is_live)
    number = np.cumsum(is_live, dtype=np.int32) - 1
    source, target, arc = number[edges[:, _SOURCE]], number[edges[:, _TARGET]], edges[:, _ARC]
    order = arc_order(source, lattice.word[arc], target, lattice.acoustic[arc], lattice.lm[arc])
    arc, state = arc[order], (np.searchsorted(first_node, nodes, side="right") - 1).astype(np.int32)
    graph = replace(
        lattice,
        source=source[order],
        target=target[order],
        word=lattice.word[arc],
        acoustic=lattice.acoustic[arc],
        lm=lattice.lm[arc],
        time_seconds=lattice.time_seconds[state],
        state_number=lattice.state_number[state],
        scores=lattice.scores_at(arc),
        annotations=lattice.annotations_at(arc),
    )
    return Chart(graph, state, first_node[state] == nodes, arc, edges[order, _COMPLETES].astype(np.bool_))


@kernel
def _fill(
    first_incoming: Ints,
    incoming: Ints,
    arc_source: Ints,
    arc_class: Ints,
    following: Ints,
    completes: Flags,
    tables: _Tables,
    latest_node: Ints,
) -> Ints:
    """Add states until all are done, or room runs out, or one needs steps that are not known. Returns those steps."""
    first_node, node_set, edges, done = tables
    asked = [0][:0]
    while done[0] < len(first_node) - 1 and not asked:
        state, count = done[0], done[1]
        outside = first_node[state]
        node_set[outside], nodes = OUTSIDE, outside + 1
        for index in range(first_incoming[state], first_incoming[state + 1]):
            arc = incoming[index]
            word_class, low, high = arc_class[arc], first_node[arc_source[arc]], first_node[arc_source[arc] + 1]
            if count + 2 * (high - low) >= len(edges):
                return np.array(asked, dtype=np.int32).reshape(-1, 2)
            for node in range(low, high):
                item_set = after = node_set[node]
                is_complete = False
                if word_class != PAUSE:
                    after, is_complete = following[item_set, word_class], completes[item_set, word_class]
                if after == UNKNOWN:
                    following[item_set, word_class] = _ASKED
                    asked.append(item_set)
                    asked.append(word_class)
                if is_complete or node == low:
                    edges[count, _SOURCE], edges[count, _TARGET] = node, outside
                    edges[count, _ARC], edges[count, _COMPLETES] = arc, is_complete
                    count += 1
                if after > DEAD and after != OUTSIDE:
                    target = latest_node[after]
                    if not (outside < target < nodes and node_set[target] == after):
                        target = latest_node[after] = nodes
                        node_set[target] = after
                        nodes += 1
                    edges[count, _SOURCE], edges[count, _TARGET] = node, target
                    edges[count, _ARC], edges[count, _COMPLETES] = arc, False
                    count += 1
        if not asked:
            done[0], done[1], first_node[state + 1] = state + 1, count, nodes
    return np.array(asked, dtype=np.int32).reshape(-1, 2)


@kernel
def _reaches(edges: Ints, last: int, node_count: int) -> Flags:
    reaches = np.zeros(node_count, np.bool_)
    reaches[last] = True
    for edge in range(len(edges) - 1, -1, -1):
        reaches[edges[edge, _SOURCE]] |= reaches[edges[edge, _TARGET]]
    return reaches


@kernel
def _best_to_end(source: Ints, target: Ints, edge_ticks: Floats, node_count: int) -> Floats:
    best = np.full(node_count, -np.inf)
    best[-1] = 0.0
    for edge in range(len(source) - 1, -1, -1):
        best[source[edge]] = max(best[source[edge]], edge_ticks[edge] + best[target[edge]])
    return best
