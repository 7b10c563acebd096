"""The compiled pass that annotates a lattice with histories. `expansion.py` describes what it builds."""

from typing import NamedTuple

import numpy as np

from lattice_store.compiled import Flags, Floats, Ints, Longs, kernel
from lattice_store.model.language_model import MISSING_LOG10_PROB, ROOT, Trie, find_child, live_context
from lattice_store.model.lattice import PAUSE
from lattice_store.model.scales import LN_10, TICKS_PER_NAT
from lattice_store.model.topology import group_by
from lattice_store.search.history_kernel import Contexts, context_of, full_history_of

# Indexes into `Tables.used`. A pass that runs out of room in one table returns its index.
NODES, EDGES, LABELS, HISTORIES, STATES = range(5)
DONE = -1


class Arcs(NamedTuple):
    first: Ints
    word: Ints
    target: Ints


class Scorer(NamedTuple):
    """A language model as one lattice sees it. Word numbers are the lattice's, followed by <s> and </s>."""

    trie: Trie
    order: int
    begin_context: int
    model_word: Ints
    in_lattice: Flags  # by the model's word id
    lm_scale: float
    full_history: bool


class Tables(NamedTuple):
    """A shortened history is a row of `contexts`, and a full one a row of `full_words`."""

    first_node: Ints
    first_junction: Ints
    first_edge: Ints
    node_history: Ints
    forward_ticks: Floats
    edge_target: Ints
    edge_label: Ints
    label_ticks: Floats
    label_lm: Floats
    contexts: Contexts
    context_slots: Ints
    full_words: Ints
    full_context: Ints
    full_slots: Ints
    used: Longs


@kernel
def annotate(arcs: Arcs, scorer: Scorer, tables: Tables, beam_ticks: float) -> int:
    """Fill `tables`, one state at a time. Its arc labels are already set.

    It is one function because Numba counts references to every array that a call passes: `score_word` as a call for
    each step makes the whole pass four times as slow. Unsigned indexes save the test for a negative one.
    """
    first_edge, node_history, forward = tables.first_edge, tables.node_history, tables.forward_ticks
    edge_target, edge_label, label_ticks, used = tables.edge_target, tables.edge_label, tables.label_ticks, tables.used
    label_lm, contexts, slots, full_context = (
        tables.label_lm,
        tables.contexts,
        tables.context_slots,
        tables.full_context,
    )
    trie, order, in_lattice, is_full = scorer.trie, scorer.order, scorer.in_lattice, scorer.full_history
    first_child, child_word, listed_log10_prob = trie.first_child, trie.word, trie.log10_prob
    state_count, arc_count, word_count = len(arcs.first) - 1, len(arcs.word), len(scorer.model_word)
    first_incoming, incoming = group_by(arcs.target, state_count)
    # An arc is fed by a range of nodes, and is the same edge (counted from the first) of each.
    first_feeder, end_feeder = np.empty(arc_count, np.uint32), np.empty(arc_count, np.uint32)
    edge_offset = np.empty(arc_count, np.uint32)
    latest_node = np.full(len(contexts), -1, np.int32)  # by history

    _, context_count = context_of(trie, ROOT, in_lattice, contexts, slots, 0)
    begin, context_count = context_of(trie, scorer.begin_context, in_lattice, contexts, slots, context_count)
    full_count = 1
    if is_full:
        full_history_of(tables.full_words, tables.full_slots, 0, 0, word_count - 2)
        full_context[0] = begin
    node_history[0], forward[0], first_edge[0] = 0 if is_full else begin, 0.0, 0
    nodes, edges, labels = 1, 0, arc_count
    for state in range(state_count):
        used[STATES], used[NODES], used[EDGES], used[LABELS] = state, nodes, edges, labels
        used[HISTORIES] = max(context_count, full_count)
        first_vertex = nodes if state else 0
        for index in range(first_incoming[state], first_incoming[state + 1]):
            arc = incoming[index]
            if nodes + np.int64(end_feeder[arc]) - np.int64(first_feeder[arc]) >= len(forward):
                return NODES
            ticks, skip = label_ticks[arc], edge_offset[arc]
            for feeder in range(first_feeder[arc], end_feeder[arc]):
                edge = np.uint32(first_edge[feeder] + skip)
                if edge >= first_edge[np.uint32(feeder + 1)]:  # outside the beam
                    continue
                history, score = np.uint32(node_history[feeder]), forward[feeder] + ticks
                node = np.int64(latest_node[history])
                if node < first_vertex:
                    node = latest_node[history] = nodes
                    nodes += 1
                    node_history[np.uint32(node)], forward[np.uint32(node)] = history, score
                else:
                    forward[np.uint32(node)] = max(forward[np.uint32(node)], score)
                edge_target[edge], edge_label[edge] = node, arc
        vertices = range(np.uint32(first_vertex), np.uint32(nodes))
        vertex_count = nodes - first_vertex
        tables.first_node[state], tables.first_junction[state] = first_vertex, nodes

        # A vertex has an edge for each pause, then one for each distinct word; at the final state, one for </s>.
        arc, end_arc = arcs.first[state], arcs.first[state + 1]
        is_final = state == state_count - 1
        degree = 0
        while arc < end_arc and arcs.word[arc] == PAUSE:
            first_feeder[arc], end_feeder[arc], edge_offset[arc] = first_vertex, nodes, degree
            degree += 1
            arc += 1
        first_word_edge = degree
        for other in range(arc, end_arc):
            degree += other == arc or arcs.word[other] != arcs.word[other - 1]
        degree += is_final
        if edges + vertex_count * degree > len(edge_target):
            return EDGES
        floor = -np.inf
        if beam_ticks < np.inf:
            for vertex in vertices:
                floor = max(floor, forward[vertex] - beam_ticks)
        for vertex in vertices:
            edges += degree if forward[vertex] >= floor else 0
            first_edge[np.uint32(vertex + 1)] = edges

        for offset in range(first_word_edge, degree):
            word = word_count - 1 if is_final else arcs.word[arc]
            model_word = scorer.model_word[word]
            word_bit = 0 if model_word < 0 else 1 << (model_word & 63)
            fan_out = 0
            while arc + fan_out < end_arc and arcs.word[arc + fan_out] == word:
                fan_out += 1
            if nodes + vertex_count >= len(forward):
                return NODES
            if labels + vertex_count > len(label_ticks):
                return LABELS
            first_junction = nodes
            for vertex in vertices:
                if forward[vertex] < floor:
                    continue
                if max(context_count + order * order, full_count) >= len(contexts):
                    return HISTORIES
                history = np.uint32(node_history[vertex])

                # `score_word`, on contexts
                at, following, log10_prob = np.uint32(full_context[history]) if is_full else history, -1, 0.0
                while True:
                    context = contexts[at]
                    if context["word_bits"] & word_bit:
                        if context["asked_word"] != model_word:
                            context["asked_word"], context["asked_context"] = model_word, -1
                            context["asked_log10_prob"] = np.nan
                            child = find_child(first_child, child_word, context["node"], model_word)
                            if child >= 0:
                                context["asked_log10_prob"] = listed_log10_prob[child]
                                context["asked_context"], context_count = context_of(
                                    trie, live_context(trie, order, child), in_lattice, contexts, slots, context_count
                                )
                        following = context["asked_context"] if following < 0 else following
                        if not np.isnan(context["asked_log10_prob"]):
                            log10_prob += context["asked_log10_prob"]
                            break
                    if at == 0:
                        log10_prob = 0.0 if is_final and model_word < 0 else log10_prob + MISSING_LOG10_PROB
                        break
                    log10_prob += context["log10_backoff"]
                    at = np.uint32(context["shorter"])

                following = 0 if is_final else max(following, 0)
                if is_full and not is_final:
                    row = full_history_of(tables.full_words, tables.full_slots, full_count, history, word)
                    full_count += row == full_count
                    full_context[row], following = following, row
                ticks = np.rint(log10_prob * LN_10 * scorer.lm_scale * TICKS_PER_NAT)
                label_lm[np.uint32(labels)], label_ticks[np.uint32(labels)] = log10_prob * LN_10, ticks
                history, score = np.uint32(following), forward[vertex] + ticks
                node = np.int64(latest_node[history])
                if node < first_junction:
                    node = latest_node[history] = nodes
                    nodes += 1
                    edges += fan_out
                    if edges > len(edge_target):
                        return EDGES
                    node_history[node], forward[node], first_edge[nodes] = history, score, edges
                else:
                    forward[np.uint32(node)] = max(forward[np.uint32(node)], score)
                edge = np.uint32(first_edge[vertex] + offset)
                edge_target[edge], edge_label[edge] = node, labels
                labels += 1
            for position in range(fan_out):
                first_feeder[arc], end_feeder[arc], edge_offset[arc] = first_junction, nodes, position
                arc += 1
    tables.first_node[state_count] = nodes
    used[NODES], used[EDGES], used[LABELS] = nodes, edges, labels
    used[HISTORIES] = full_count if is_full else context_count
    return DONE
