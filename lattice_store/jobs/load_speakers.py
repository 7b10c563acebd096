"""Store who speaks when."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from lattice_loaders.transcripts.turns import read_turns
from lattice_store.model.document import has_times
from lattice_store.model.speakers import Turn, on_channels
from lattice_store.options.loading import EncodingOptions
from lattice_store.references.sources import documents_named
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.store.current import read_transcripts
from lattice_store.store.documents import read_documents
from lattice_store.store.drafts import purge
from lattice_store.store.lattices import lattice_refs, require_corpus
from lattice_store.store.speakers import set_turns
from lattice_store.support.errors import Failure

COLUMNS = ("document", "turns", "speakers")


def load_speakers(workspace: Workspace, file: Path, corpus: str, options: EncodingOptions) -> Table:
    given, database = read_turns(file, options.encoding), workspace.database
    require_corpus(database, corpus)
    documents = read_documents(database, corpus)
    turns: dict[str, list[Turn]] = {}
    for recording, document in documents_named(file, given, corpus, documents).items():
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
