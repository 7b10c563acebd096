"""The JSON lines of the `pocketsphinx` command: `b` begin, `d` duration, `p` probability, `t` text, `w` words."""

from __future__ import annotations

from collections.abc import Iterator

from lattice_loaders.lattices.common.labels import without_pronunciation
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, has_keys, recording_in, span, text, word
from lattice_loaders.transcripts.model import Segment, Transcript, words_in


def matches(file: InputFile) -> bool:
    return has_keys(file, "b", "d", "p", "t")


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "PocketSphinx", _segments)


def _segments(result: Json) -> Iterator[Segment]:
    words = [word(without_pronunciation(it["t"]), *span(it["b"], it["d"]), it["p"]) for it in result.get("w", ())]
    words = [it._replace(confidence=it.confidence and min(it.confidence, 1.0)) for it in words]  # rounding passes 1
    yield Segment(words or words_in(text(result["t"])), *span(result["b"], result["d"]))
