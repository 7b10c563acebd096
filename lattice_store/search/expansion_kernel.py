"""The compiled pass that annotates a lattice with histories. `expansion.py` describes what it builds."""

from typing import NamedTuple

import numpy as np

from lattice_store.compiled import Floats, Ints, Longs, kernel
from lattice_store.model.language_model import Trie, ngram_length, score_word
from lattice_store.model.lattice import PAUSE
from lattice_store.model.scales import LN_10, TICKS_PER_NAT
from lattice_store.model.topology import group_by

# Indexes into `Tables.used`. A pass that runs out of room in one table returns its index.
NODES, EDGES, LABELS, HISTORIES, STATES = range(5)
DONE = -1
NO_WORD = -1
_MIXER = 0x2545F4914F6CDD1D


class Arcs(NamedTuple):
    first: Ints
    word: Ints
    target: Ints


class Scorer(NamedTuple):
    """A language model as one lattice sees it. Word numbers are the lattice's, followed by <s> and </s>."""

    trie: Trie
    order: int
    model_word: Ints
    lm_scale: float
    full_history: bool


class Tables(NamedTuple):
    first_node: Ints
    first_junction: Ints
    first_edge: Ints
    node_history: Ints
    forward_ticks: Floats
    edge_target: Ints
    edge_label: Ints
    label_ticks: Floats
    label_lm: Floats
    label_history: Ints  # the history after a model step
    history_words: Ints  # a row a history, latest word first, padded with NO_WORD
    history_context: Ints  # its node in the model's trie
    history_slots: Ints  # open-addressed set of histories; the length is a power of two
    used: Longs


@kernel
def _add_step(scorer: Scorer, tables: Tables, history: int, word: int) -> int:
    """Score a word after a history, and return the new label that holds the score and the next history."""
    used, rows, slots = tables.used, tables.history_words, tables.history_slots
    model_word = scorer.model_word[word]
    log10_prob, context, _ = score_word(scorer.trie, scorer.order, tables.history_context[history], model_word)
    if model_word < 0 and word == len(scorer.model_word) - 1:  # a model that does not list </s>
        log10_prob = 0.0

    width = rows.shape[1]
    length = width if scorer.full_history else ngram_length(scorer.trie.first_of_length, context)
    fresh = used[HISTORIES]
    mixed = 0
    for back in range(width):
        rows[fresh, back] = NO_WORD if back >= length else word if back == 0 else rows[history, back - 1]
        mixed = (mixed + rows[fresh, back]) * _MIXER
    slot = (mixed >> 32) & (len(slots) - 1)
    while slots[slot] >= 0:
        back = 0
        while back < width and rows[slots[slot], back] == rows[fresh, back]:
            back += 1
        if back == width:
            break
        slot = (slot + 1) & (len(slots) - 1)
    if slots[slot] < 0:
        slots[slot] = fresh
        tables.history_context[fresh] = context
        used[HISTORIES] += 1

    label = int(used[LABELS])
    used[LABELS] += 1
    tables.label_lm[label] = log10_prob * LN_10
    tables.label_ticks[label] = np.rint(log10_prob * LN_10 * scorer.lm_scale * TICKS_PER_NAT)
    tables.label_history[label] = slots[slot]
    return label


@kernel
def annotate(arcs: Arcs, scorer: Scorer, tables: Tables, beam_ticks: float) -> int:
    """Fill `tables`, one state at a time. Its arc labels are already set, and history 0 is the empty one."""
    first_edge, node_history, forward = tables.first_edge, tables.node_history, tables.forward_ticks
    edge_target, edge_label, label_ticks, used = tables.edge_target, tables.edge_label, tables.label_ticks, tables.used
    label_history = tables.label_history
    state_count, arc_count, word_count = len(arcs.first) - 1, len(arcs.word), len(scorer.model_word)
    first_incoming, incoming = group_by(arcs.target, state_count)
    # An arc is fed by a range of nodes, and is the same edge (counted from the first) of each.
    first_feeder, end_feeder = np.empty(arc_count, np.int32), np.empty(arc_count, np.int32)
    edge_offset = np.empty(arc_count, np.int32)
    latest_node = np.full(len(tables.history_context), -1, np.int32)  # by history
    # Model steps seen lately. A collision only costs a second look-up.
    memo = np.full((len(tables.history_slots), 2), -1, np.int64)
    memo_mask = len(memo) - 1

    node_history[0] = label_history[_add_step(scorer, tables, 0, word_count - 2)]
    forward[0] = 0.0
    first_edge[0] = 0
    nodes, edges = 1, 0
    for state in range(state_count):
        used[STATES], used[NODES], used[EDGES] = state, nodes, edges
        first_vertex = nodes if state else 0
        best = -np.inf if state else 0.0
        for index in range(first_incoming[state], first_incoming[state + 1]):
            arc = incoming[index]
            if nodes + end_feeder[arc] - first_feeder[arc] >= len(forward):
                return NODES
            ticks, offset = label_ticks[arc], edge_offset[arc]
            for feeder in range(first_feeder[arc], end_feeder[arc]):
                edge = first_edge[feeder] + offset
                if edge >= first_edge[feeder + 1]:  # outside the beam
                    continue
                history, score = node_history[feeder], forward[feeder] + ticks
                vertex = latest_node[history]
                if vertex < first_vertex:
                    vertex = latest_node[history] = nodes
                    nodes += 1
                    node_history[vertex], forward[vertex] = history, score
                forward[vertex] = max(forward[vertex], score)
                best = max(best, score)
                edge_target[edge], edge_label[edge] = vertex, arc
        end_vertex = nodes
        tables.first_node[state], tables.first_junction[state] = first_vertex, end_vertex

        # A vertex has an edge for each pause, then one for each distinct word; at the final state, one for </s>.
        arc, end_arc = arcs.first[state], arcs.first[state + 1]
        is_final = state == state_count - 1
        degree = 0
        while arc < end_arc and arcs.word[arc] == PAUSE:
            first_feeder[arc], end_feeder[arc], edge_offset[arc] = first_vertex, end_vertex, degree
            degree += 1
            arc += 1
        first_word_edge = degree
        for other in range(arc, end_arc):
            degree += other == arc or arcs.word[other] != arcs.word[other - 1]
        degree += is_final
        if edges + (end_vertex - first_vertex) * degree > len(edge_target):
            return EDGES
        for vertex in range(first_vertex, end_vertex):
            edges += degree if forward[vertex] >= best - beam_ticks else 0
            first_edge[vertex + 1] = edges

        for offset in range(first_word_edge, degree):
            word = word_count - 1 if is_final else arcs.word[arc]
            fan_out = 0
            while arc + fan_out < end_arc and arcs.word[arc + fan_out] == word:
                fan_out += 1
            vertex_count = end_vertex - first_vertex
            if nodes + vertex_count >= len(forward):
                return NODES
            if used[LABELS] + vertex_count > len(label_ticks):
                return LABELS
            if used[HISTORIES] + vertex_count >= len(latest_node):
                return HISTORIES
            first_junction = nodes
            for vertex in range(first_vertex, end_vertex):
                edge = first_edge[vertex] + offset
                if edge >= first_edge[vertex + 1]:
                    continue
                key = np.int64(node_history[vertex]) * word_count + word
                slot = (node_history[vertex] + ((word * _MIXER) >> 32)) & memo_mask
                if memo[slot, 0] != key:
                    memo[slot, 0], memo[slot, 1] = key, _add_step(scorer, tables, node_history[vertex], word)
                label = memo[slot, 1]
                history = 0 if is_final else label_history[label]
                score = forward[vertex] + label_ticks[label]
                junction = latest_node[history]
                if junction < first_junction:
                    junction = latest_node[history] = nodes
                    nodes += 1
                    edges += fan_out
                    if edges > len(edge_target):
                        return EDGES
                    node_history[junction], forward[junction], first_edge[nodes] = history, score, edges
                forward[junction] = max(forward[junction], score)
                edge_target[edge], edge_label[edge] = junction, label
            for position in range(fan_out):
                first_feeder[arc], end_feeder[arc], edge_offset[arc] = first_junction, nodes, position
                arc += 1
    tables.first_node[state_count] = nodes
    used[NODES], used[EDGES] = nodes, edges
    return DONE
