"""Stored expansions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lattice_store.search.paths.annotated import AnnotatedGraph
from lattice_store.store.category_edges import categories_from, write_categories
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.drafts import Draft, trash
from lattice_store.store.graph_reader import PulledGraph
from lattice_store.store.graph_writer import BATCH_ROWS, GraphStatements, NewGraph, write_graphs
from lattice_store.store.lattices import LatticeRef
from lattice_store.support.errors import LatticeStoreError

_STATEMENTS = GraphStatements("create-vertices", "create-edges", True, "create-annotated-edges")


class StoredExpansion(NamedTuple):
    node: str  # element id
    properties: Row


class NewExpansion(NamedTuple):
    lattice: LatticeRef
    annotated: AnnotatedGraph
    settings: dict[str, Any]

    @property
    def properties(self) -> dict[str, Any]:
        graph, categories = self.annotated.graph, self.annotated.categories
        return {
            **self.settings,
            **asdict(graph.scales),
            "vertices": graph.state_count,
            "edges": graph.arc_count + len(categories or ()),
            **({} if categories is None else {"categories": len(categories)}),
            **({"scores": list(graph.scores)} if graph.scores else {}),
            "best_score": self.annotated.best_score,
            "beam": self.annotated.beam_nats,
        }


def find_expansions(database: Database, name: str, refs: Sequence[LatticeRef]) -> dict[str, StoredExpansion]:
    """By the element id of their lattices."""
    rows = database.read("find-expansions", name=name, nodes=[ref.node for ref in refs])
    return {row["lattice"]: StoredExpansion(row["node"], row["properties"]) for row in rows}


def annotated_from(pulled: PulledGraph, lattice_id: str) -> AnnotatedGraph:
    graph = pulled.build(lattice_id, by_place=True)
    places, histories = graph.state_number, pulled.column("history")
    graph = replace(graph, state_number=np.array(pulled.column("state"), dtype=np.int64)[places])
    keys = np.array(pulled.column("key"))[places].tolist()
    has_grammar = "grammar" in pulled.properties
    return AnnotatedGraph(
        graph=graph,
        histories=tuple(histories[place] for place in places.tolist()),
        best_score=pulled.properties["best_score"],
        beam_nats=pulled.properties.get("beam"),
        categories=categories_from(pulled.column("categories"), keys, graph) if has_grammar else None,
    )


def write_expansions(database: Database, owner: str, name: str, expansions: Sequence[NewExpansion]) -> None:
    """Each takes the place of its lattice's expansion of the same name."""
    group: list[NewExpansion] = []
    for new in expansions:
        group.append(new)
        # The category edges of a group are written in one transaction.
        if new is expansions[-1] or sum(len(it.annotated.categories or ()) for it in group) > BATCH_ROWS // 4:
            _write_group(database, owner, name, group)
            group = []


def _write_group(database: Database, owner: str, name: str, expansions: Sequence[NewExpansion]) -> None:
    lattice_nodes = [new.lattice.node for new in expansions]
    rows = database.read("state-nodes", nodes=lattice_nodes)
    state_nodes = {row["node"]: dict(zip(row["numbers"], row["states"], strict=True)) for row in rows}
    graphs = []
    for new in expansions:
        try:
            states = [state_nodes[new.lattice.node][number] for number in new.annotated.graph.state_number.tolist()]
        except KeyError:
            raise LatticeStoreError(f"lattice {new.lattice.id} was changed meanwhile; run the command again") from None
        columns: dict[str, Sequence[Any]] = {"state": states, "history": new.annotated.histories}
        finish = partial(write_categories, new.annotated.categories) if new.annotated.categories else None
        graph = replace(new.annotated.graph, annotations={})  # those stay on the lattice's arcs
        graphs.append(NewGraph({**new.properties, "name": name}, graph, columns, finish))

    def publish(transaction: Transaction, drafts: list[Draft]) -> None:
        trash(transaction, [row["node"] for row in transaction.run("find-expansions", name=name, nodes=lattice_nodes)])
        pairs = zip(drafts, (new.lattice for new in expansions), strict=True)
        rows = [{"node": draft.node, "lattice": ref.node, "id": ref.id} for draft, ref in pairs]
        transaction.run("publish-expansions", drafts=rows)

    write_graphs(database, owner, _STATEMENTS, graphs, publish)
