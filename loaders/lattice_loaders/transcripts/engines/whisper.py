"""Whisper: openai-whisper, faster-whisper, WhisperX, the `verbose_json` of the API, and the Transformers pipeline."""

from __future__ import annotations

import math
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import (
    Json,
    field,
    has_keys,
    label,
    number,
    recording_in,
    text,
    word,
)
from lattice_loaders.transcripts.model import (
    Segment,
    Transcript,
    Word,
)
from lattice_loaders.transcripts.writing import from_pieces, spelled_as


def matches(file: InputFile) -> bool:
    marks = "avg_logprob|word_segments"
    is_api = has_keys(file, "text", "words", "word", "duration|task|usage")
    return (
        has_keys(file, marks)
        or has_keys(file, "segments", "text", "start")
        or has_keys(file, "chunks", "timestamp")
        or is_api
    )


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "Whisper", _segments)


def _segments(result: Json) -> Iterator[Segment]:
    if result.get("chunks"):
        yield from (Segment(_words(it), *map(number, it["timestamp"])) for it in result["chunks"])
    elif result.get("segments") and (not result.get("words") or result["segments"][0].get("words")):
        yield from map(_segment, result["segments"])
    elif result.get("segments") != [] or result.get("text"):  # the API's words, or one segment of a list of them
        yield _segment(result)


def _segment(segment: Json) -> Segment:
    mean = number(segment.get("avg_logprob"))
    times = number(segment.get("start")), number(segment.get("end"))
    return Segment(
        _words(segment), *times, label(segment.get("speaker")), None if mean is None else math.exp(min(mean, 0))
    )


def _words(segment: Json) -> list[Word]:
    listed = segment.get("words") or []
    written = [text(it["word"] if "word" in it else it["text"]) for it in listed]
    words = [
        word(
            "", it.get("start"), it.get("end"), field(it, "probability", "score", "confidence"), it.get("speaker")
        )._replace(written=piece)
        for it, piece in zip(listed, written, strict=True)
    ]
    if any(piece.startswith(" ") for piece in written):
        words = from_pieces(words)
        if "".join(written).split() == text(segment.get("text", "".join(written))).split():
            return words
    return spelled_as(text(segment["text"]), words)
