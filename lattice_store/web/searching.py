"""Routes that search."""

import io
import zipfile
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from lattice_store.jobs.edit import rejected
from lattice_store.jobs.find import find
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import FindOptions
from lattice_store.running.table import Row, Table
from lattice_store.store.documents import origin_of
from lattice_store.support.errors import Failure, InputError
from lattice_store.web.common import Work, download, scratch

router = APIRouter(tags=["Search"])
_HITS_A_LATTICE = 5  # on average, at most
_LEAST_MATCH = 1e-5


class Question(BaseModel):
    corpus: str
    q: str = Field(description="A phrase. One without a star is also sought by its sound.")
    speaker: str = ""
    where: list[str] = Field([], description="Conditions on documents, such as year>=2020.")
    limit: int = Field(20, ge=1, le=1000, description="Of lattices.")
    by_sound: bool = True

    def table(self, workspace: Work, clips: Path | None = None) -> Table:
        by_sound, source = (
            self.by_sound and "*" not in self.q,
            Source(corpus=self.corpus, where=tuple(filter(None, self.where))),
        )
        options = FindOptions(
            _LEAST_MATCH * by_sound, limit=self.limit, by_sound=by_sound, speaker=self.speaker or None, clips=clips
        )
        return find(workspace, self.q, source, ScoringOptions(), options)

    def answer(self, workspace: Work, clips: Path | None = None) -> Row:
        rows = list(self.table(workspace, clips).rows)
        found = [it for it in rows if not isinstance(it, Failure)]
        hits = [{"lattice": it["lattice"], "document": it["document"], **hit} for it in found for hit in it["hits"]]
        hits.sort(key=lambda it: -it.get("match", it["posterior"]))
        shown = hits[: _HITS_A_LATTICE * self.limit]
        sizes = cache(partial(_page_size, workspace, self.corpus))
        firsts = {it["document"]: it["lattice"] for it in shown}
        shown = [it | {"page": sizes(firsts[it["document"]])} if "box" in it else it for it in shown]
        refused = rejected(workspace, self.corpus, self.q, shown)
        return {
            "hits": sorted(
                (it | {"rejected": at in refused} for at, it in enumerate(shown)), key=lambda it: it["rejected"]
            ),
            "has_more": len(found) == self.limit or len(hits) > len(shown),
            "failures": [it.message for it in rows if isinstance(it, Failure)],
        }


@router.get("/search")
def search(workspace: Work, question: Annotated[Question, Query()]) -> dict[str, Any]:
    """The `hits`, with the fields of `find`, likeliest first and rejected ones last."""
    return question.answer(workspace)


@router.get("/clips")
def clips(workspace: Work, question: Annotated[Question, Query()]) -> Response:
    """A ZIP file with the sound of each of those hits that is not rejected."""
    with scratch() as folder, zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        answer = question.answer(workspace, folder)
        files = {Path(it["clip"]) for it in answer["hits"] if "clip" in it and not it["rejected"]}
        if not files:
            raise InputError(next(iter(answer["failures"]), "there is no hit to cut out"))
        for file in sorted(files):
            archive.write(file, file.name)
    return download(content.getvalue(), "clips.zip")


@router.get("/facets")
def facets(workspace: Work, corpus: str) -> dict[str, Any]:
    """The `speakers`, and the documents' `properties` with some values of each."""
    return workspace.database.read("corpus-facets", corpus=corpus)[0]


def _page_size(workspace: Work, corpus: str, lattice: str) -> Row:
    origin = origin_of(workspace.database, corpus, lattice)
    return {"width": origin.image_width, "height": origin.image_height}
