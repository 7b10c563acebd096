"""Finding and pulling stored lattices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lattice_store.model.lattice import Lattice
from lattice_store.store.catalog import missing
from lattice_store.store.database import Database, Row
from lattice_store.store.graph_reader import pull_graphs
from lattice_store.support.errors import Failure, InputError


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
    found = {ref.id: ref for ref in refs_in(database.read("find-lattices", corpus=corpus, ids=list(ids)))}
    advice = "`lattice-store list lattice --corpus NAME` shows its ids"
    return [
        found.get(lattice_id) or Failure(lattice_id, f"corpus '{corpus}' has no lattice '{lattice_id}'; {advice}")
        for lattice_id in dict.fromkeys(ids)
    ]


def neighbouring_lines(database: Database, refs: Sequence[LatticeRef], first: int, last: int) -> list[LatticeRef]:
    """Of those that are lines of a page, the lines from `first` to `last` places after them."""
    return refs_in(database.read("neighbouring-lines", nodes=[it.node for it in refs], first=first, last=last))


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


def read_references(database: Database, corpus: str) -> dict[str, str | None]:
    """Every lattice's reference, by id; None where it has none."""
    require_corpus(database, corpus)
    return dict(database.read("references", corpus=corpus)[0]["references"])


def own_scorings(database: Database, corpus: str) -> list[tuple[str, list[str]]]:
    """Each scoring that lattices keep, "" for none, with their ids; but with no ids if they all keep the same."""
    rows = database.read("scorings", corpus=corpus)
    return sorted((str(it["scoring"] or ""), sorted(it["ids"]) if len(rows) > 1 else []) for it in rows)
