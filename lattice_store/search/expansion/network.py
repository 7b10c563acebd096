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

from lattice_store.model.language_model import BEGIN, ROOT
from lattice_store.model.lattice import Lattice
from lattice_store.model.mixture import Mixture
from lattice_store.search.expansion.history_kernel import NO_WORD
from lattice_store.search.expansion.kernel import HISTORIES
from lattice_store.search.expansion.mixing import fill_mixed_tables
from lattice_store.search.expansion.tables import fill_tables
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats, Ints, kernel
from lattice_store.support.lazy import lazy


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
    histories: Ints  # the trie node of each, or a row of a mixture's; for full histories, a row of words, latest first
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
def best_from_start(network: Network) -> Floats:
    first_edge, edge_target, edge_label, label_ticks = network
    forward = np.full(len(first_edge) - 1, -np.inf)
    forward[0] = 0.0
    for node in range(len(forward)):
        for edge in range(first_edge[node], first_edge[node + 1]):
            target = edge_target[edge]
            forward[target] = max(forward[target], forward[node] + label_ticks[edge_label[edge]])
    return forward


@kernel
def best_by_label(network: Network, forward: Floats, backward: Floats) -> Floats:
    """The score of the best path that uses each label."""
    first_edge, edge_target, edge_label, label_ticks = network
    best = np.full(len(label_ticks), -np.inf)
    for node in range(len(forward)):
        for edge in range(first_edge[node], first_edge[node + 1]):
            label = edge_label[edge]
            best[label] = max(best[label], forward[node] + label_ticks[label] + backward[edge_target[edge]])
    return best


def expand(lattice: Lattice, scoring: Scoring) -> Expansion:
    """Annotate a lattice with the histories of `scoring.model`. Raises `InputError` past `scoring.max_memory_mb`."""
    if scoring.model is None:
        return _without_histories(lattice, scoring)
    if isinstance(scoring.model, Mixture):
        rows, tables = fill_mixed_tables(lattice, scoring, scoring.model)
    else:
        histories, tables = fill_tables(lattice, scoring, scoring.model)
        rows = histories.full_words if scoring.full_history else histories.contexts["node"]
    nodes, edges, labels = tables.used[:HISTORIES]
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
        histories=rows,
        forward_ticks=tables.forward_ticks[:nodes],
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
        forward_ticks=best_from_start(network),
    )
