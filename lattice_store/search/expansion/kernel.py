"""The compiled pass that annotates a lattice with histories. `expansion.py` describes what it builds."""

from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.search.expansion.history_kernel import Histories, first_history, has_room, step
from lattice_store.support.compiled import Floats, Ints, Longs, borrowed, inner, kernel

# Indexes into `Tables.used`. A pass that runs out of room in one table returns its index.
NODES, EDGES, LABELS, HISTORIES, STATES = range(5)
DONE = -1


class Arcs(NamedTuple):
    first: Ints
    word: Ints
    first_incoming: Ints  # the arcs that enter state `s` are `incoming[first_incoming[s]:first_incoming[s + 1]]`
    incoming: Ints


class Tables(NamedTuple):
    first_node: Ints
    first_junction: Ints
    node_history: Ints
    forward_ticks: Floats
    first_edge: Ints
    edge_target: Ints
    edge_label: Ints
    label_ticks: Floats
    label_lm: Floats
    used: Longs


@inner
def reach(tables: Tables, latest_node: Ints, first: int, nodes: int, history: int, ticks: float) -> int:
    """The node from `first` on that has this history, or else the new node `nodes`. It has no branch to mispredict."""
    forward, node = tables.forward_ticks, np.int64(latest_node[np.uint32(history)])
    forward[np.uint32(nodes)], tables.node_history[np.uint32(nodes)] = -np.inf, history
    node += (nodes - node) * (node < first)
    latest_node[np.uint32(history)] = node
    before = forward[np.uint32(node)]
    forward[np.uint32(node)] = ticks if ticks > before else before
    return int(node)


@kernel
def annotate(tables: Tables, arcs: Arcs, histories: Histories, lm_scale: float, beam_ticks: float) -> int:
    """Fill `tables`, one state at a time. Its arc labels are already set.

    Unsigned indexes save the test for a negative one.
    """
    tables, histories = borrowed(tables), borrowed(histories)
    first_edge, node_history, forward = tables.first_edge, tables.node_history, tables.forward_ticks
    edge_target, edge_label, label_ticks, used = tables.edge_target, tables.edge_label, tables.label_ticks, tables.used
    label_lm = tables.label_lm
    first_feeder, end_feeder = np.empty((2, len(arcs.word)), np.int32)  # an arc leaves each node from first to end
    state_count, end_word = len(arcs.first) - 1, len(histories.model_word) - 1
    edge_offset = np.empty(len(arcs.word), np.int32)  # an arc is the same edge, counted from the first, of each feeder
    latest_node = np.full(len(histories.contexts), -1, np.int32)  # by history

    node_history[0], forward[0], first_edge[0] = first_history(histories), 0.0, 0
    nodes, edges, labels = 1, 0, len(arcs.word)
    for state in range(state_count):
        used[STATES], used[NODES], used[EDGES], used[LABELS] = state, nodes, edges, labels
        first_vertex = nodes if state else 0
        for index in range(arcs.first_incoming[state], arcs.first_incoming[state + 1]):
            arc = np.uint32(arcs.incoming[np.uint32(index)])
            if nodes + end_feeder[arc] - first_feeder[arc] >= len(forward):
                return NODES
            ticks = label_ticks[arc]
            for feeder in range(np.uint32(first_feeder[arc]), np.uint32(end_feeder[arc])):
                edge = np.uint32(first_edge[feeder] + edge_offset[arc])
                if edge >= first_edge[np.uint32(feeder + 1)]:  # outside the beam
                    continue
                node = reach(tables, latest_node, first_vertex, nodes, node_history[feeder], forward[feeder] + ticks)
                nodes += node == nodes
                edge_target[edge], edge_label[edge] = node, arc
        vertices, vertex_count = range(np.uint32(first_vertex), np.uint32(nodes)), nodes - first_vertex
        tables.first_node[state], tables.first_junction[state] = first_vertex, nodes

        # A vertex has an edge for each pause, then one for each distinct word; at the final state, one for </s>.
        leaving, end_arc = arcs.first[state], arcs.first[state + 1]
        is_final = state == state_count - 1
        degree = 0
        while leaving < end_arc and arcs.word[leaving] == PAUSE:
            first_feeder[leaving], end_feeder[leaving], edge_offset[leaving] = first_vertex, nodes, degree
            degree += 1
            leaving += 1
        first_word_edge = degree
        for other in range(leaving, end_arc):
            degree += other == leaving or arcs.word[other] != arcs.word[other - 1]
        degree += is_final
        floor = -np.inf
        if edges + vertex_count * degree > len(edge_target):
            return EDGES
        if beam_ticks < np.inf:
            for vertex in vertices:
                floor = max(floor, forward[vertex] - beam_ticks)
        for vertex in vertices:
            edges += degree if forward[vertex] >= floor else 0
            first_edge[np.uint32(vertex + 1)] = edges

        for offset in range(first_word_edge, degree):
            word = end_word if is_final else arcs.word[leaving]
            fan_out = 0
            while leaving + fan_out < end_arc and arcs.word[leaving + fan_out] == word:
                fan_out += 1
            if nodes + vertex_count >= len(forward):
                return NODES
            if labels + vertex_count > len(label_ticks):
                return LABELS
            first_junction = nodes
            for vertex in vertices:
                if forward[vertex] < floor:
                    continue
                if not has_room(histories):
                    return HISTORIES
                lm, following = step(histories, node_history[vertex], word)
                ticks = np.rint(lm * lm_scale * TICKS_PER_NAT)
                node = reach(tables, latest_node, first_junction, nodes, following, forward[vertex] + ticks)
                nodes += node == nodes
                edge, label = np.uint32(first_edge[vertex] + offset), np.uint32(labels)
                edge_target[edge], edge_label[edge], label_lm[label], label_ticks[label] = node, label, lm, ticks
                labels += 1
            if edges + (nodes - first_junction) * fan_out > len(edge_target):
                return EDGES
            for junction in range(first_junction, nodes):
                edges += fan_out
                first_edge[junction + 1] = edges
            for position in range(fan_out):
                first_feeder[leaving], end_feeder[leaving], edge_offset[leaving] = first_junction, nodes, position
                leaving += 1
    tables.first_node[state_count] = nodes
    used[NODES], used[EDGES], used[LABELS] = nodes, edges, labels
    return DONE
