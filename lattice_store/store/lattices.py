"""Corpora, lattices and references in the store."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from lattice_store.model.lattice import Lattice
from lattice_store.store.catalog import missing
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.drafts import Draft, trash
from lattice_store.store.graph_reader import pull_graphs
from lattice_store.store.graph_writer import GraphStatements, NewGraph, write_graphs
from lattice_store.support.errors import Failure, InputError

Outcome = Literal["loaded", "replaced", "unchanged", "conflict"]
_STATEMENTS = GraphStatements("create-states", "create-arcs", create_annotated_edges="create-annotated-arcs")


class LatticeRef(NamedTuple):
    node: str  # element id
    id: str
    arc_count: int  # when it was loaded
    digest: str  # when it was loaded


def refs_in(rows: Sequence[Row]) -> list[LatticeRef]:
    return [LatticeRef(*values) for values in rows[0]["lattices"]]


def require_corpus(database: Database, corpus: str) -> None:
    if not database.read("find-corpus", corpus=corpus):
        raise missing(database, "corpus", corpus)


def lattice_refs(database: Database, corpus: str, ids: Sequence[str] = ()) -> list[LatticeRef | Failure]:
    """The lattices with these ids, in that order; with no ids, the whole corpus by id."""
    require_corpus(database, corpus)
    if not ids:
        return [*refs_in(database.read("corpus-lattices", corpus=corpus))]
    found = {ref.id: ref for ref in refs_in(database.read("find-lattices", corpus=corpus, ids=ids))}
    advice = "`lattice-store list lattice --corpus NAME` shows its ids"
    return [
        found.get(lattice_id) or Failure(lattice_id, f"corpus '{corpus}' has no lattice '{lattice_id}'; {advice}")
        for lattice_id in dict.fromkeys(ids)
    ]


def pull_lattices(database: Database, refs: Sequence[LatticeRef]) -> list[Lattice | Failure]:
    pulled = pull_graphs(database, "pull-lattices", [ref.node for ref in refs])
    lattices: list[Lattice | Failure] = []
    for ref in refs:
        try:
            if ref.node not in pulled or pulled[ref.node].properties.get("id") != ref.id:
                raise InputError(f"lattice {ref.id} was deleted or replaced meanwhile; run the command again")
            lattices.append(pulled.pop(ref.node).build(ref.id))
        except InputError as error:
            lattices.append(Failure(ref.id, str(error)))
    return lattices


def write_lattices(
    database: Database, owner: str, corpus: str, lattices: Sequence[Lattice], replace: bool, threads: int = 1
) -> list[Outcome]:
    """Store lattices with distinct ids. With `replace`, one that was edited in Cypher is restored too.

    A very large lattice is written on so many `threads`.
    """
    ids = [lattice.id for lattice in lattices]
    before = {ref.id: ref for ref in refs_in(database.read("find-lattices", corpus=corpus, ids=ids))}
    same = [before[new.id] for new in lattices if new.id in before and before[new.id].digest == new.digest]
    if replace and same:
        pairs = zip(same, pull_lattices(database, same), strict=True)
        same = [ref for ref, now in pairs if isinstance(now, Lattice) and now.digest == ref.digest]
    outcomes: dict[str, Outcome] = {} if replace else dict.fromkeys(before, "conflict")
    outcomes.update((ref.id, "unchanged") for ref in same)
    wanted = [lattice for lattice in lattices if lattice.id not in outcomes]

    def publish(transaction: Transaction, drafts: list[Draft]) -> None:
        # Another client may have stored these ids since the look above.
        stored = {ref.id: ref for ref in refs_in(transaction.run("find-lattices", corpus=corpus, ids=ids))}
        published, dropped = [], []
        for lattice, draft in zip(wanted, drafts, strict=True):
            old = stored.get(lattice.id)
            is_twin = old is not None and old != before.get(lattice.id) and old.digest == lattice.digest
            if old and (is_twin or not replace):
                outcomes[lattice.id] = "unchanged" if is_twin else "conflict"
                dropped.append(draft.node)
                continue
            outcomes[lattice.id] = "replaced" if old else "loaded"
            published.append({"node": draft.node, "replaces": old.node if old else None})
            dropped += [old.node] if old else []
        transaction.run("publish-lattices", corpus=corpus, drafts=published)
        trash(transaction, dropped)

    if wanted:
        graphs = [_new_graph(corpus, lattice) for lattice in wanted]
        write_graphs(database, owner, _STATEMENTS, graphs, publish, threads)
    return [outcomes[lattice_id] for lattice_id in ids]


def _new_graph(corpus: str, lattice: Lattice) -> NewGraph:
    has_more = lattice.annotations or lattice.scores or lattice.origin.recording  # than words and two scores
    properties = {
        "corpus": corpus,
        "id": lattice.id,
        "digest": lattice.digest,
        "states": lattice.state_count,
        "arcs": lattice.arc_count,
        **vars(lattice.scales),
        **vars(lattice.origin),
        "annotations": list(lattice.annotations) if has_more else None,
        "scores": list(lattice.scores) or None,
    }
    times = [seconds if seconds == seconds else None for seconds in lattice.time_seconds.tolist()]
    return NewGraph({name: it for name, it in properties.items() if it is not None}, lattice, {"time": times})


def read_references(database: Database, corpus: str) -> dict[str, str | None]:
    """Every lattice's reference, by id; None where it has none."""
    require_corpus(database, corpus)
    return dict(database.read("references", corpus=corpus)[0]["references"])
