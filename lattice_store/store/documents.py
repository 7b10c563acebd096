"""The recordings and pages of a corpus."""

from __future__ import annotations

from dataclasses import fields
from typing import NamedTuple

from lattice_store.model.lattice import Origin
from lattice_store.store.database import Database, Row
from lattice_store.support.errors import InputError


class StoredDocument(NamedTuple):
    id: str
    path: str | None
    digest: str | None
    lattices: list[Row]  # in reading order: the id, states, arcs, recipe and damage of each


def read_documents(database: Database, corpus: str) -> dict[str, StoredDocument]:
    return {it[0]: StoredDocument(*it) for it in database.read("documents", corpus=corpus)[0]["documents"]}


def move_document(database: Database, corpus: str, document: str, path: str) -> None:
    database.write("move-document", corpus=corpus, id=document, path=path)


def lattices_of_document(database: Database, corpus: str, document: str) -> list[str]:
    """Their ids, in reading order."""
    if ids := [it["id"] for it in database.read("document-lattices", corpus=corpus, id=document)]:
        return ids
    raise InputError(f"corpus '{corpus}' has no document '{document}'; see `list document`")


def origin_of(database: Database, corpus: str, lattice: str) -> Origin:
    for row in database.read("lattice-origin", corpus=corpus, id=lattice):
        return Origin(**{it.name: row["properties"][it.name] for it in fields(Origin) if it.name in row["properties"]})
    raise InputError(f"corpus '{corpus}' has no lattice '{lattice}'; see `list lattice`")
