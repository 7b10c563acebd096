"""The recordings and pages of a corpus."""

from __future__ import annotations

from typing import NamedTuple

from lattice_store.store.database import Database, Row


class StoredDocument(NamedTuple):
    id: str
    path: str | None
    digest: str | None
    lattices: list[Row]  # in reading order: the id, states, arcs, recipe and damage of each


def read_documents(database: Database, corpus: str) -> dict[str, StoredDocument]:
    return {it[0]: StoredDocument(*it) for it in database.read("documents", corpus=corpus)[0]["documents"]}


def move_document(database: Database, corpus: str, document: str, path: str) -> None:
    database.write("move-document", corpus=corpus, id=document, path=path)
