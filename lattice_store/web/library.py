"""Routes that list and show what is stored."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Response

from lattice_loaders.transcripts.writers import WRITERS
from lattice_store.jobs.catalog import list_things
from lattice_store.jobs.export import export
from lattice_store.jobs.review import review
from lattice_store.options.reading import Source
from lattice_store.options.reviewing import ReviewOptions
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.options.searching import ExportOptions
from lattice_store.pictures.review.content import Section
from lattice_store.pictures.review.media import Entry, page_size
from lattice_store.store.documents import lattices_of_document
from lattice_store.support.errors import InputError
from lattice_store.web.common import Work, download, rows_of, scratch

router = APIRouter(tags=["Library"])


@router.get("/corpora")
def corpora(workspace: Work) -> list[dict[str, Any]]:
    """Each with its `name`, and as `size` its number of lattices."""
    return rows_of(list_things(workspace, "corpus", None))


@router.get("/documents")
def documents(
    workspace: Work,
    corpus: str,
    text: str = "",
    skip: Annotated[int, Query(ge=0, le=10**9)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> list[dict[str, Any]]:
    """Those whose ids hold the `text`. `checked` is the share of the doubtful words that a person has settled."""
    rows = workspace.database.read("document-summaries", corpus=corpus, text=text, skip=skip, limit=limit)
    for row in rows:
        own = row.pop("properties")
        row |= {name: own.get(name) for name in ("id", "language")} | {"speakers": sorted(set(row["speakers"]))}
        row["metadata"] = {
            name: str(it) for name, it in own.items() if name not in ("corpus", "id", "language", "path", "digest")
        }
        row["checked"] = 1 - row["doubts_left"] / row["doubts"] if row["doubts"] else None
    return rows


@router.get("/document")
def document(workspace: Work, corpus: str, id: str) -> Response:
    """Its current transcript: a section for each lattice, with each word's times, confidence and alternatives."""
    page, failures = review(workspace, _source(workspace, corpus, id), None, ScoringOptions(), ReviewOptions())
    for failure in failures:
        raise InputError(failure.message)
    return Response(page.json(_Links(corpus, page.sections)), media_type="application/json")


@router.get("/export")
def export_document(workspace: Work, corpus: str, id: str, to: Literal[*WRITERS]) -> Response:  # type: ignore[valid-type]
    """Its current transcript as a file."""
    with scratch() as folder:
        source, file = _source(workspace, corpus, id), folder / f"document{WRITERS[to].suffix}"
        rows_of(export(workspace, source, ScoringOptions(), Pruning(), to, file, ExportOptions()))
        return download(file.read_bytes(), id + WRITERS[to].suffix)


def _source(workspace: Work, corpus: str, document: str) -> Source:
    return Source(corpus=corpus, lattice_ids=tuple(lattices_of_document(workspace.database, corpus, document)))


class _Links:
    """A document has one recording, or one page."""

    def __init__(self, corpus: str, sections: Sequence[Section]) -> None:
        self.sounds: list[Entry] = []
        self.images: list[Entry] = []
        for it in sections:
            query = urlencode({"corpus": corpus, "lattice": it.id})
            if it.sound and not self.sounds:
                self.sounds.append({"name": it.sound.path.name, "offset": 0, "link": f"/api/sound?{query}"})
            if it.image and not self.images:
                self.images.append({"name": it.image.path.name, "link": f"/api/image?{query}", **page_size(it.image)})

    def numbers(self, section: Section) -> dict[str, int]:
        return {"sound": 0 if section.sound else -1, "image": 0 if section.image else -1}
