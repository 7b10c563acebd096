"""Rev.ai's transcripts. Spaces and punctuation are elements of their own."""

from __future__ import annotations

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, has_keys, label, recording_in, word
from lattice_loaders.transcripts.model import Segment, Transcript, best_words
from lattice_loaders.transcripts.writing import unspaced, with_marks


def matches(file: InputFile) -> bool:
    return has_keys(file, "monologues")


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "Rev.ai", lambda result: map(_segment, result["monologues"]))


def _segment(monologue: Json) -> Segment:
    words = [word(it["value"], it.get("ts"), it.get("end_ts"), it.get("confidence")) for it in monologue["elements"]]
    return Segment(
        unspaced(best_words(with_marks(it for it in words if it.written))), speaker=label(monologue.get("speaker"))
    )
