"""Lattices as networkx graphs, and back."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from itertools import repeat
from typing import TYPE_CHECKING, Any, TypeAlias

import networkx as nx
import numpy as np

from lattice_store.model.annotations import from_properties, to_properties
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.lattice_builder import build_lattice, index_words
from lattice_store.model.scales import Scales
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import InputError

if TYPE_CHECKING:
    WordGraph: TypeAlias = nx.MultiDiGraph[Any]
else:
    WordGraph = nx.MultiDiGraph


def to_networkx(
    lattice: Lattice, histories: Sequence[str] | None = None, posteriors: Floats | None = None
) -> WordGraph:
    """Edges have `word` (none on a pause), `acoustic`, `lm`, any named `scores`, their annotations, and `posterior`.

    Nodes have `time` if it is known.

    Nodes are state numbers. For an expansion they are vertex numbers, and have `state` and, if given, `history`. The
    graph has `id`, `start`, `final` and the three scales.
    """
    numbers = lattice.state_number.tolist()
    are_vertices = histories is not None or len(set(numbers)) < len(numbers)
    nodes = list(range(len(numbers))) if are_vertices else numbers
    graph: WordGraph = nx.MultiDiGraph(id=lattice.id, start=nodes[0], final=nodes[-1], **asdict(lattice.scales))
    for state, node in enumerate(nodes):
        attributes = {
            "time": lattice.time_at(state),
            "state": numbers[state] if are_vertices else None,
            "history": None if histories is None else histories[state],
        }
        graph.add_node(node, **{name: value for name, value in attributes.items() if value is not None})
    labels: list[dict[str, Any]] = [*({"word": word} for word in lattice.words), {}]  # PAUSE indexes the last entry
    columns: list[Any] = [lattice.source, lattice.target, lattice.word, lattice.acoustic, lattice.lm]
    rows = zip(*(column.tolist() for column in [*columns, *lattice.scores.values()]), strict=True)
    notes: Iterable[dict[str, Any]] = to_properties(lattice) if lattice.annotations else repeat({})
    if posteriors is not None:
        notes = [noted | {"posterior": min(1.0, it)} for noted, it in zip(notes, posteriors.tolist(), strict=False)]
    for (source, target, word, acoustic, lm, *further), noted in zip(rows, notes, strict=False):
        named: dict[str, Any] = {"scores": dict(zip(lattice.scores, further, strict=True))} if further else {}
        graph.add_edge(nodes[source], nodes[target], **labels[word], acoustic=acoustic, lm=lm, **named, **noted)
    return graph


def from_networkx(graph: WordGraph, lattice_id: str | None = None) -> Lattice:
    """The reverse of `to_networkx`, for any directed graph. Missing scores are 0.

    Without `start`, the graph must have one node that no edge enters. Without `final`, every node that no edge leaves
    is final.
    """
    lattice_id = str(lattice_id or graph.graph.get("id") or "graph")
    if not graph.is_directed():
        raise InputError(f"graph {lattice_id} is undirected; use a networkx DiGraph or MultiDiGraph")
    index = {node: position for position, node in enumerate(graph)}
    start, finals = ends_of(graph, lattice_id)
    edges = list(graph.edges(data=True))
    words, word = index_words([None if data.get("word") is None else str(data["word"]) for _, _, data in edges])
    numbers: list[Any] = [data.get("state", node) for node, data in graph.nodes(data=True)]

    def number(data: Mapping[str, Any], name: str, default: float) -> float:
        try:
            return default if data.get(name) is None else float(data[name])
        except (TypeError, ValueError):
            raise InputError(f"graph {lattice_id} has {name}={data[name]!r}; give a number") from None

    named: list[dict[str, Any]] = [
        data["scores"] if isinstance(data.get("scores"), dict) else {} for _, _, data in edges
    ]
    return build_lattice(
        lattice_id,
        source=[index[source] for source, _, _ in edges],
        target=[index[target] for _, target, _ in edges],
        words=words,
        word=word,
        acoustic=[number(data, "acoustic", 0.0) for _, _, data in edges],
        lm=[number(data, "lm", 0.0) for _, _, data in edges],
        time_seconds=[number(data, "time", np.nan) for _, data in graph.nodes(data=True)],
        start=index[start],
        finals={index[final]: (0.0, 0.0) for final in finals},
        state_number=numbers if all(type(value) is int and abs(value) < 2**62 for value in numbers) else None,
        scales=Scales(*(number(graph.graph, field.name, getattr(Scales(), field.name)) for field in fields(Scales))),
        origin=Origin(format="networkx"),
        scores={name: [number(it, name, 0.0) for it in named] for name in sorted(set().union(*named))},
        annotations=from_properties([data for _, _, data in edges]),
    )


def ends_of(graph: WordGraph, lattice_id: str) -> tuple[Hashable, list[Hashable]]:
    """The start node and the final nodes."""
    for name in "start", "final":
        if name in graph.graph and graph.graph[name] not in graph:
            raise InputError(f"graph {lattice_id} has {name}={graph.graph[name]!r}, which is not one of its nodes")
    starts = [graph.graph["start"]] if "start" in graph.graph else [node for node in graph if not graph.pred[node]]
    if len(starts) != 1:
        raise InputError(f"graph {lattice_id} has {len(starts)} nodes that no edge enters; set graph.graph['start']")
    finals = [graph.graph["final"]] if "final" in graph.graph else [node for node in graph if not graph.succ[node]]
    return starts[0], finals
