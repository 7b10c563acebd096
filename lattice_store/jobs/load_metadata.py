"""Store properties of documents, for --where and Cypher."""

from __future__ import annotations

from pathlib import Path

from lattice_loaders.metadata import read_metadata
from lattice_store.options.loading import EncodingOptions
from lattice_store.references.sources import documents_named
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.store.documents import read_documents
from lattice_store.store.lattices import require_corpus


def load_metadata(workspace: Workspace, file: Path, corpus: str, options: EncodingOptions) -> Table:
    """An empty cell removes its property. Those that the table has no column for stay."""
    given, database = read_metadata(file, options.encoding), workspace.database
    require_corpus(database, corpus)
    names = documents_named(file, given, corpus, read_documents(database, corpus))
    rows = [{"id": document, "properties": given[name]} for name, document in names.items()]
    database.write("set-metadata", corpus=corpus, documents=rows)
    row = {"corpus": corpus, "documents": len(set(names.values())), "properties": list(given[min(given)])}
    row["unmatched"] = [it for it in given if it not in names]
    return Table(tuple(row), [row])
