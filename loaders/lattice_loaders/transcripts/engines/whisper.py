"""Whisper: openai-whisper, faster-whisper, WhisperX, the `verbose_json` of the API, and the Transformers pipeline."""

from __future__ import annotations

import math
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, field, has_keys, label, number, recording_in, text, word
from lattice_loaders.transcripts.model import Segment, Transcript, Word
from lattice_loaders.transcripts.writing import from_pieces, spelled_as, unspaced
from lattice_store.support.errors import InputError

_FAR_BACK_SECONDS = 10.0  # neighbouring windows overlap by less
_KEYS = (
    ("avg_logprob|word_segments",),
    ("text", "segments", "start|language"),
    ("text", "words", "word", "duration|task|language"),
    ("text", "usage|task"),
    ("chunks", "timestamp"),
)


def matches(file: InputFile) -> bool:
    return any(has_keys(file, *keys) for keys in _KEYS)


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "Whisper", _segments)


def _segments(result: Json) -> Iterator[Segment]:
    segments = result.get("segments")
    if result.get("chunks"):
        yield from _chunks(result["chunks"])
    elif segments and (not result.get("words") or segments[0].get("words")):
        yield from map(_segment, segments)
    elif segments:  # the API lists the words apart
        yield _segment(result | {"start": segments[0]["start"], "end": segments[-1]["end"]})
    elif segments is None or result.get("text"):
        yield _segment(result)


def _chunks(chunks: list[Json]) -> Iterator[Segment]:
    """Each is a phrase, or else a word or a piece of one."""
    texts, spans = [text(it["text"]) for it in chunks], _on_one_clock(chunks)
    if all(len(it.split()) <= 1 for it in texts):
        pieces = [Word(it, *span) for it, span in zip(texts, spans, strict=True) if it.strip()]
        yield Segment(from_pieces(pieces) if any(it.startswith(" ") for it in texts) else unspaced(pieces))
        return
    for words, span in zip(map(_words, chunks), spans, strict=True):
        yield Segment([Word(words[0].written, *span)] if len(words) == 1 else words, *span)


def _on_one_clock(chunks: list[Json]) -> list[tuple[float | None, float | None]]:
    """Some versions start anew in each window. A chunk that ends before it starts marks the place."""
    spans: list[tuple[float | None, float | None]] = []
    offset = latest = 0.0
    for place, chunk in enumerate(chunks, 1):
        start, end = (None if it is None else it + offset for it in map(number, chunk["timestamp"]))
        if start is not None and start < latest - _FAR_BACK_SECONDS:
            raise InputError(
                f"the times run back from {latest:g} to {start:g} s at chunk {place}, by an unknown amount"
            )
        if start is not None and end is not None and end < start - _FAR_BACK_SECONDS / 2:
            offset, end = start, end - offset + start
        latest = latest if start is None else start
        spans.append((start, end))
    return spans


def _segment(segment: Json) -> Segment:
    mean_log = number(segment.get("avg_logprob"))
    confidence = None if mean_log is None else math.exp(min(mean_log, 0))
    times = number(segment.get("start")), number(segment.get("end"))
    return Segment(_words(segment), *times, label(segment.get("speaker")), confidence)


def _words(segment: Json) -> list[Word]:
    words = list(map(_piece, segment.get("words") or ()))
    if any(it.written.startswith(" ") for it in words):
        joined, words = "".join(it.written for it in words), from_pieces(words)
        if joined.split() == text(segment.get("text", joined)).split():
            return words
    return spelled_as(text(segment["text"]), words)


def _piece(it: Json) -> Word:
    """With the space before it, if it has one."""
    timed = word("", it.get("start"), it.get("end"), field(it, "probability", "score", "confidence"), it.get("speaker"))
    return timed._replace(written=text(it["word"] if "word" in it else it["text"]))
