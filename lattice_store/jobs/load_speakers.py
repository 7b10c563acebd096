"""Store who speaks when."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from lattice_loaders.transcripts.turns import read_turns
from lattice_store.model.document import has_times
from lattice_store.model.speakers import Turn, on_channels
from lattice_store.options.loading import EncodingOptions
from lattice_store.references.sources import some, warn_of
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.store.current import read_transcripts
from lattice_store.store.documents import document_named, read_documents
from lattice_store.store.drafts import purge
from lattice_store.store.lattices import lattice_refs, require_corpus
from lattice_store.store.speakers import set_turns
from lattice_store.support.errors import Failure, file_error

COLUMNS = ("document", "turns", "speakers")


def load_speakers(workspace: Workspace, file: Path, corpus: str, options: EncodingOptions) -> Table:
    given, database = read_turns(file, options.encoding), workspace.database
    require_corpus(database, corpus)
    documents = read_documents(database, corpus)
    owners = {it["id"]: document.id for document in documents.values() for it in document.lattices}
    names = {it: document_named(it, documents) or owners.get(it) for it in given}
    if not any(names.values()):
        problem = f"none of its recordings ({some(list(given))}) is a document of '{corpus}' ({some(list(documents))})"
        raise file_error(file, None, f"{problem}; name each by its document's id")
    warn_of([it for it in given if names[it] is None], f"no document in corpus '{corpus}'", "recording")
    turns: dict[str, list[Turn]] = {}
    for recording, document in names.items():
        if document is not None:
            turns.setdefault(document, []).extend(given[recording])

    def rows() -> Iterator[Row | Failure]:
        for document, own in turns.items():
            refs = lattice_refs(database, corpus, [it["id"] for it in documents[document].lattices])
            stored = read_transcripts(database, [it for it in refs if not isinstance(it, Failure)])
            paths = [it.recognized.path for it in stored.values() if it.recognized]
            if any(it.tokens for it in paths) and not any(map(has_times, paths)):
                yield Failure(document, f"{document} has no times, so turns cannot be placed; load it with times")
                continue
            set_turns(database, corpus, document, on_channels(own, paths))
            yield {"document": document, "turns": len(own), "speakers": sorted({it.speaker for it in own})}
        purge(database)

    return Table(COLUMNS, rows(), writes=True)
