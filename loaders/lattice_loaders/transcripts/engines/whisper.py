"""Whisper: openai-whisper, faster-whisper, WhisperX, the `verbose_json` of the API, and the Transformers pipeline."""

from __future__ import annotations

import math
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, field, has_keys, label, number, recording_in, text, word
from lattice_loaders.transcripts.model import Segment, Transcript, Word
from lattice_loaders.transcripts.writing import from_pieces, spelled_as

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
        yield from map(_chunk, result["chunks"])
    elif segments and (not result.get("words") or segments[0].get("words")):
        yield from map(_segment, segments)
    elif segments:  # the API lists the words apart
        yield _segment(result | {"start": segments[0]["start"], "end": segments[-1]["end"]})
    elif segments is None or result.get("text"):
        yield _segment(result)


def _chunk(chunk: Json) -> Segment:
    """A phrase, or one word."""
    words, (start, end) = _words(chunk), map(number, chunk["timestamp"])
    return Segment([Word(words[0].written, start, end)] if len(words) == 1 else words, start, end)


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
