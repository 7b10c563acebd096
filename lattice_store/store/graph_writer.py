"""Write lattices or expansions: small ones together in one transaction, a large one in batches."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np

from lattice_store.model.annotations import to_properties
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.store.database import Database, Transaction
from lattice_store.store.drafts import Draft, create_drafts
from lattice_store.support.errors import LatticeStoreError

BATCH_ROWS = 50_000  # nodes or edges in one transaction
_EDGE_ROWS = 20_000  # in one statement; with more, the server spends a sixth of its time collecting garbage
SCORE_PREFIX = "score:"  # before the name of a score, as a property of an arc or a path; an arc without it has 0

Result = TypeVar("Result")


@dataclass(frozen=True)
class NewGraph:
    properties: dict[str, Any]  # of its root node
    graph: Lattice
    node_columns: dict[str, Sequence[Any]]  # a value for each state, for the statement that creates nodes
    # Called in the transaction that gives the graph its label, with the element id of each state's node.
    finish: Callable[[Transaction, Sequence[str]], None] | None = field(default=None)


@dataclass(frozen=True)
class GraphStatements:
    create_nodes: str
    create_edges: str
    marks_stops: bool = False
    create_annotated_edges: str | None = None  # without it, annotations are not written


def write_graphs(
    database: Database,
    owner: str,
    statements: GraphStatements,
    graphs: Sequence[NewGraph],
    publish: Callable[[Transaction, list[Draft]], Result],
    threads: int = 1,
) -> Result:
    """Write a draft of each graph, then call `publish` with the store locked."""
    sizes = sum(new.graph.arc_count + new.graph.state_count for new in graphs)
    if sizes > BATCH_ROWS:
        database.require_room_for(f"a graph of {sizes:,} nodes and edges", sizes)
        return _write(database.transact, owner, statements, graphs, publish, threads)
    return database.transact(lambda one: _write(lambda work: work(one), owner, statements, graphs, publish))


def _write(
    transact: Callable[[Callable[[Transaction], Any]], Any],
    owner: str,
    statements: GraphStatements,
    graphs: Sequence[NewGraph],
    publish: Callable[[Transaction, list[Draft]], Result],
    threads: int = 1,
) -> Result:
    drafts: list[Draft] = transact(partial(create_drafts, owner=owner, properties=[new.properties for new in graphs]))

    def step(name: str, parameters: dict[str, Any]) -> Any:
        def work(transaction: Transaction) -> Any:
            drafts[0].claim(transaction)
            return transaction.run(name, **parameters)

        return transact(work)

    offsets = np.cumsum([0, *(new.graph.state_count for new in graphs)]).tolist()
    nodes: list[str] = []
    for first in range(0, offsets[-1], BATCH_ROWS):
        parts = [
            _node_part(new, draft, offset, range(max(first, offset), min(first + BATCH_ROWS, end)))
            for new, draft, offset, end in zip(graphs, drafts, offsets, offsets[1:], strict=False)
            if offset < first + BATCH_ROWS and end > first
        ]
        nodes += step(statements.create_nodes, {"parts": parts})[0]["nodes"]
    if len(nodes) != offsets[-1]:
        raise LatticeStoreError("the lattice was changed while this was being written; run the command again")

    words, columns = _edge_columns([new.graph for new in graphs], offsets, statements.marks_stops)
    create_edges = statements.create_edges
    if statements.create_annotated_edges and any(new.graph.annotations or new.graph.scores for new in graphs):
        create_edges = statements.create_annotated_edges
        columns["annotations"] = np.array([row for new in graphs for row in _further_properties(new.graph)])

    rows = min(BATCH_ROWS, _EDGE_ROWS)

    def write_edges(first: int) -> None:
        batch = {name: column[first : first + rows] for name, column in columns.items()}
        ends, places = np.unique([batch["source"], batch["target"]], return_inverse=True)
        batch["source"], batch["target"] = places.reshape(2, -1)
        parameters = {name: column.tolist() for name, column in batch.items()}
        step(create_edges, {**parameters, "words": words, "nodes": [nodes[end] for end in ends.tolist()]})

    firsts = range(0, len(columns["source"]), rows)
    if threads > 1 and len(firsts) >= 2 * threads:
        # Batches that run together lie far apart, so that they seldom lock the same node.
        stride = -(-len(firsts) // threads)
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(write_edges, sorted(firsts, key=lambda first: first // rows % stride)))
    else:
        for first in firsts:
            write_edges(first)

    def last(transaction: Transaction) -> Result:
        for new, offset, end in zip(graphs, offsets, offsets[1:], strict=False):
            if new.finish:
                new.finish(transaction, nodes[offset:end])
        transaction.lock_store()
        drafts[0].claim(transaction)
        return publish(transaction, drafts)

    result: Result = transact(last)
    return result


def _further_properties(graph: Lattice) -> list[dict[str, Any]]:
    rows = to_properties(graph)
    for name, values in graph.scores.items():
        for arc in np.flatnonzero(values).tolist():
            rows[arc][SCORE_PREFIX + name] = values.item(arc)
    return rows


def _node_part(new: NewGraph, draft: Draft, offset: int, places: range) -> dict[str, Any]:
    first, end = places.start - offset, places.stop - offset
    return {
        "draft": draft.node,
        "offset": places.start,
        "last": new.graph.state_count - 1,
        "number": list(range(first, end)),
        **{name: column[first:end] for name, column in new.node_columns.items()},
    }


def _edge_columns(
    graphs: Sequence[Lattice], offsets: Sequence[int], marks_stops: bool
) -> tuple[list[str | None], dict[str, Any]]:
    """The edges of all graphs as one graph. Word 0 is the pause."""
    words: list[str | None] = [None]
    parts = []
    for graph, offset in zip(graphs, offsets, strict=False):
        part = {
            "source": graph.source + offset,
            "target": graph.target + offset,
            "word": np.where(graph.word == PAUSE, 0, graph.word + len(words)),
            "acoustic": graph.acoustic,
            "lm": graph.lm,
        }
        parts.append(part | ({"stops": graph.target == graph.state_count - 1} if marks_stops else {}))
        words += graph.words
    return words, {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
