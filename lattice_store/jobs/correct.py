"""Store a person's corrections: those of the review page, or the differences of an edited transcript."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from lattice_loaders.edited import PageEdits, read_edited
from lattice_loaders.transcripts.references import files_in
from lattice_loaders.transcripts.writers import WORD_JOINER
from lattice_store.corrections.differences import Edit, Piece, edits_to, pieces_of, with_edits
from lattice_store.corrections.placing import Correction, joined, span_of, span_through
from lattice_store.evaluation.notation import first_reading, with_marks
from lattice_store.methods.registry import best_path_decoder
from lattice_store.model.document import Document
from lattice_store.model.path import text_of
from lattice_store.model.reference_text import ReferenceSegment, ReferenceText
from lattice_store.options.loading import CorrectOptions
from lattice_store.results.correcting import Current, currents_of, store_change
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.store.documents import read_documents
from lattice_store.store.lattices import require_corpus
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log
from lattice_store.tasks.indexing import refresh_index

COLUMNS = ("name", "status", "lattice", "start", "end", "was", "text")
_CLOCK = re.compile(r"^\[\d+(:\d\d){1,2}([.,]\d+)?\]\s*")
_SPEAKER = re.compile(r"^((?:\S+ ){0,2}\S+):(\s+|$)")


def correct(
    workspace: Workspace, inputs: Iterable[Path] | Mapping[str, str], corpus: str, options: CorrectOptions
) -> Table:
    """A row for each correction that was added, or that an edit took back. From Python, `inputs` may be {id: text}."""
    require_corpus(workspace.database, corpus)
    documents = {
        it.id: [one["id"] for one in it.lattices] for it in read_documents(workspace.database, corpus).values()
    }
    parts = {lattice: [lattice] for lattices in documents.values() for lattice in lattices} | documents
    if options.lattice is not None and options.lattice not in parts:
        raise InputError(f"corpus '{corpus}' has no lattice or document '{options.lattice}'; see `list lattice`")
    only = options.lattice or (min(documents) if len(documents) == 1 else None)

    def rows_of(name: str, read: Callable[[], Sequence[ReferenceText | PageEdits]]) -> Iterator[Row | Failure]:
        try:
            texts = read()
        except InputError as error:
            yield Failure(name, str(error))
            return
        for text in texts:
            try:
                key = next((it for it in (text.id, getattr(text, "recording", None)) if it in parts), None)
                if (key := options.lattice if len(texts) == 1 and options.lattice else key) is None:
                    raise InputError(f"corpus '{corpus}' has no document '{text.id}'; rename it, or give --lattice ID")
                yield from _corrected(
                    workspace, corpus, key, [key] if isinstance(text, PageEdits) else parts[key], text
                )
            except InputError as error:
                yield Failure(text.id, f"{name}: {error}")

    def rows() -> Iterator[Row | Failure]:
        if isinstance(inputs, Mapping):
            texts = [
                ReferenceText(key, tuple(map(ReferenceSegment, it.splitlines())), "written")
                for key, it in inputs.items()
            ]
            results: Iterable[Row | Failure] = rows_of("the texts", lambda: texts)
        else:
            files = [file for it in inputs for file in (files_in(it) if it.is_dir() else [it]) if file.name[:2] != "~$"]
            reads = ((str(it), partial(read_edited, it, parts, options.encoding, only)) for it in files)
            results = (row for name, read in reads for row in rows_of(name, read))
        count = 0
        for count, row in enumerate(results, 1):  # noqa: B007 (it is used below)
            yield row
        refresh_index(workspace, corpus)
        if not count:
            log.info("nothing differs from the current transcripts")

    return Table(COLUMNS, rows(), writes=True)


def _corrected(
    workspace: Workspace, corpus: str, key: str, lattices: list[str], text: ReferenceText | PageEdits
) -> Iterator[Row | Failure]:
    currents = currents_of(workspace, corpus, lattices, best_path_decoder(workspace))
    if isinstance(text, PageEdits):
        placed = [_edit_of(it, currents[0]) for it in joined(text.corrections)]
        yield from (it for it in placed if isinstance(it, Failure))
        edits = [[it for it in placed if isinstance(it, Edit)]]
    else:
        document = Document(key, [it.path for it in currents])
        edits = edits_to(document, _pieces(text, document))
    for current, own in zip(currents, edits, strict=True):
        if own:
            dropped, added = store_change(
                workspace, current, with_edits(current.recognized.path.tokens, current.placed, own)
            )
            yield from (_row(current.path.lattice, "removed", it) for it in dropped)
            yield from (_row(current.path.lattice, "added", it) for it in added)


def _edit_of(correction: Correction, current: Current) -> Edit | Failure | None:
    """The page may be older than the transcript. None if the transcript reads so already."""
    path = current.path
    span = span_through(correction, current.recognized.path.tokens, current.placed) or span_of(correction, path.tokens)
    if span is None:
        problem = f"{correction.was!r} is no longer in the transcript of {path.lattice}"
        return Failure(path.lattice, f"{problem}, so {correction.text!r} was not stored; write the page again")
    return None if text_of(path.tokens[span[0] : span[1]]) == correction.text else Edit(*span, correction.text)


def _pieces(text: ReferenceText, document: Document) -> list[Piece]:
    """Without the times and the speakers' names that `export` puts before a paragraph or a cue."""
    has_speakers = any(cue.speaker is not None for _, cue in document.cues)
    spoken = "".join(path.text for path in document.paths)
    pieces = []
    for segment in (it for it in text.segments if not it.is_ignored):
        line = _CLOCK.sub("", segment.text.replace(WORD_JOINER, ""))
        if has_speakers and (label := _SPEAKER.match(line)) and f"{label[1]}:" not in spoken:
            line = line[label.end() :]
        if text.style != "written" and "{" in line:
            line = " ".join(first_reading(with_marks(line.split())))
        pieces += pieces_of(f"\n{line}", (segment.start_seconds, segment.end_seconds))
    return pieces


def _row(lattice: str, status: str, correction: Correction) -> Row:
    row = {"name": f"{lattice}:{correction.number}", "status": status, "lattice": lattice}
    return row | {name: getattr(correction, name) for name in COLUMNS[3:]}
