"""The texts that scoring compares."""

from __future__ import annotations

from collections.abc import Sequence

from lattice_store.store.database import Database
from lattice_store.store.lattices import LatticeRef
from lattice_store.store.runs import StoredRun


def best_texts(database: Database, run: StoredRun) -> dict[str, str]:
    """The text of each first-ranked path, by lattice id."""
    return dict(database.read("best-texts", run=run.node)[0]["texts"])


def references_of(database: Database, refs: Sequence[LatticeRef]) -> list[str | None]:
    found = dict(database.read("references-of", nodes=[ref.node for ref in refs])[0]["references"])
    return [found.get(ref.node) for ref in refs]
