"""The recordings and pages of a corpus."""

from __future__ import annotations

from collections.abc import Collection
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


def document_named(name: str, ids: Collection[str]) -> str | None:
    """By its id; or, as other programs name it, with a file's suffix, without its folders, or in another case."""
    if name in ids:
        return name
    file = name.replace("\\", "/").rpartition("/")[2].casefold()
    for stem in file, file.rpartition(".")[0]:
        if found := [it for it in ids if it.rpartition("/")[2].casefold() == stem]:
            return found[0] if len(found) == 1 else None
    return None
