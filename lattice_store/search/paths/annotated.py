"""An expansion written out as plain vertices and edges, whole or cut down to its best edges."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lattice_store.model.language_model import END, LanguageModel
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.model.path import Token
from lattice_store.model.scales import TICKS_PER_NAT, to_ticks
from lattice_store.search.expansion.network import Expansion, Network, expand
from lattice_store.search.expansion.tables import too_big
from lattice_store.search.paths.best_paths import rank
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Flags, Floats, Ints, kernel

_BYTES_PER_EDGE = 160  # at the peak, while the edges are sorted


class CategoryEdge(NamedTuple):
    """A phrase between two states of a graph. Its scores are those of its arcs, pauses included."""

    source: int
    target: int
    category: str
    meaning: str
    acoustic: float
    lm: float
    tokens: tuple[Token, ...]
    scores: tuple[tuple[str, float], ...] = ()  # the named ones


@dataclass(frozen=True, eq=False)
class AnnotatedGraph:
    """`graph` has a state for each vertex. Its arcs into the last are the stopping edges, and the rest are skips."""

    graph: Lattice
    histories: tuple[str, ...]
    best_score: float
    beam_nats: float | None  # no path is missing that scores within this of the best; None if none is missing at all
    categories: tuple[CategoryEdge, ...] | None = None  # None unless a grammar was used

    def within(self, beam_nats: float) -> AnnotatedGraph:
        """The same, when paths may be missing that lie further than this from the best."""
        return replace(self, beam_nats=beam_nats if self.beam_nats is None else min(beam_nats, self.beam_nats))

    def holds_all_paths_above(self, score: float) -> bool:
        return self.beam_nats is None or to_ticks(score) >= to_ticks(self.best_score) - to_ticks(self.beam_nats)


def annotated_graph(expansion: Expansion, max_edges: int = 0) -> AnnotatedGraph:
    """The whole expansion if it has at most `max_edges` (0 means any number), else the edges with the best paths
    through them. The best path is kept whatever its length."""
    lattice, network = expansion.lattice, expansion.network
    best_ticks = float(expansion.backward_ticks[0])
    is_junction = np.zeros(len(expansion.node_history) + 1, dtype=np.int8)
    is_junction[expansion.first_junction] += 1
    is_junction[expansion.first_node[1:]] -= 1
    junctions = np.cumsum(is_junction[:-1], dtype=np.int8).astype(np.bool_)
    junctions[-1] = False  # the last node is the final vertex
    walk = network, junctions, expansion.forward_ticks, expansion.backward_ticks

    most = expansion.scoring.max_memory_mb * 10**6 // _BYTES_PER_EDGE
    floor_ticks = _score_of_rank(*walk, min(max_edges, most) + 1) if max_edges else -np.inf
    count = _edges_above(*walk, floor_ticks, np.empty((0, 4), dtype=np.int32))
    if count > most or (max_edges > most and floor_ticks > -np.inf):
        count = _edges_above(*walk, -np.inf, np.empty((0, 4), dtype=np.int32))
        raise too_big(lattice, expansion.scoring, f"written out whole (see --max-edges) it has {count:,} edges")
    edges = np.empty((count, 4), dtype=np.int32)
    _edges_above(*walk, floor_ticks, edges)
    if floor_ticks > -np.inf:
        edges = np.unique(np.vstack([edges, _best_path_edges(expansion, junctions)]), axis=0)

    nodes, ends = np.unique(edges[:, :2], return_inverse=True)
    states = np.searchsorted(expansion.first_node, nodes, side="right") - 1
    step, label = edges[:, 2], edges[:, 3]
    arc = np.minimum(label, lattice.arc_count)  # a stopping edge takes the entry that is appended below
    graph = build_lattice(
        lattice.id,
        source=ends.reshape(-1, 2)[:, 0],
        target=ends.reshape(-1, 2)[:, 1],
        words=lattice.words,
        word=np.append(lattice.word, PAUSE)[arc],
        acoustic=np.append(lattice.acoustic, 0.0)[arc],
        lm=expansion.label_lm[label] + np.where(step < 0, 0.0, expansion.label_lm[step]),
        time_seconds=lattice.time_seconds[states],
        start=0,
        finals={len(nodes) - 1: (0.0, 0.0)},
        state_number=np.arange(len(nodes)),
        scales=expansion.scoring.scales,
        origin=lattice.origin,
        scores=lattice.scores_at(arc),
        annotations=lattice.annotations_at(arc),
    )
    kept = graph.state_number
    histories = expansion.node_history[nodes[kept[:-1]]].tolist()
    texts = {history: expansion.history_text(history) for history in set(histories)}
    return AnnotatedGraph(
        graph=replace(graph, state_number=lattice.state_number[states[kept]]),
        histories=(*(texts[history] for history in histories), END),
        best_score=best_ticks / TICKS_PER_NAT,
        beam_nats=None if floor_ticks == -np.inf else max(0.0, best_ticks - floor_ticks - 1) / TICKS_PER_NAT,
    )


def subtract_model(lattice: Lattice, model: LanguageModel, max_memory_mb: int) -> Lattice:
    """The same paths, with what `model` gives their words taken out of their LM scores."""
    scoring = Scoring(lattice.scales, model, add_to_lattice_lm=True, max_memory_mb=max_memory_mb)
    expansion = expand(lattice, scoring)
    expansion.label_lm[lattice.arc_count :] *= -1
    return annotated_graph(expansion).graph


def _best_path_edges(expansion: Expansion, junctions: Flags) -> Ints:
    first_edge, edge_target, edge_label, _ = expansion.network
    edges, node, source, step = [], 0, 0, -1
    for label in rank(expansion, 1).labels.tolist():
        node = edge_target[first_edge[node] + (edge_label[first_edge[node] : first_edge[node + 1]] == label).argmax()]
        if junctions[node]:
            step = label
        else:
            edges.append((source, node, step, label))
            source, step = node, -1
    return np.array(edges, dtype=np.int32)


@kernel
def _score_of_rank(network: Network, junctions: Flags, forward: Floats, backward: Floats, place: int) -> float:
    """Rank the edges between vertices by the best path through each; the score at `place`, or minus infinity."""
    first_edge, edge_target, edge_label, label_ticks = network
    best = [-np.inf]
    floor = -np.inf
    for vertex in range(len(forward)):
        if junctions[vertex] or forward[vertex] + backward[vertex] <= floor:
            continue
        for edge in range(first_edge[vertex], first_edge[vertex + 1]):
            middle = edge_target[edge]
            reached, low, high = forward[vertex], edge, edge + 1
            if junctions[middle]:
                reached, low, high = reached + label_ticks[edge_label[edge]], first_edge[middle], first_edge[middle + 1]
            for last in range(low, high):
                through = reached + label_ticks[edge_label[last]] + backward[edge_target[last]]
                if through > floor:
                    heapq.heappush(best, through)
                    if len(best) > place:
                        heapq.heappop(best)
                        floor = best[0]
    return floor


@kernel
def _edges_above(network: Network, junctions: Flags, forward: Floats, backward: Floats, floor: float, out: Ints) -> int:
    """Count the edges whose best path beats `floor`, and write (source, target, step or -1, label) while room lasts."""
    first_edge, edge_target, edge_label, label_ticks = network
    count = 0
    for vertex in range(len(forward)):
        if junctions[vertex] or forward[vertex] + backward[vertex] <= floor:
            continue
        for edge in range(first_edge[vertex], first_edge[vertex + 1]):
            middle = edge_target[edge]
            reached, step, low, high = forward[vertex], -1, edge, edge + 1
            if junctions[middle]:
                step, low, high = edge_label[edge], first_edge[middle], first_edge[middle + 1]
                reached += label_ticks[step]
            for last in range(low, high):
                if reached + label_ticks[edge_label[last]] + backward[edge_target[last]] > floor:
                    if count < len(out):
                        out[count, 0], out[count, 1] = vertex, edge_target[last]
                        out[count, 2], out[count, 3] = step, edge_label[last]
                    count += 1
    return count
