"""Lhotse's supervisions, alone or inside cuts: a record for each utterance."""

from __future__ import annotations

from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, field, from_each, has_keys, label, span, text, word
from lattice_loaders.transcripts.model import Segment, Transcript
from lattice_loaders.transcripts.writing import spelled_as


def matches(file: InputFile) -> bool:
    return has_keys(file, "recording_id", "duration", "id") and has_keys(file, "text|supervisions|alignment")


def transcripts(file: InputFile, as_reference: bool) -> Iterator[Transcript]:
    return from_each(file, "Lhotse", _record)


def _record(record: Json) -> Iterator[Transcript]:
    if "supervisions" in record:  # times in a cut count from its start
        yield from (_supervision(it, float(record.get("start", 0))) for it in record["supervisions"])
    elif "tracks" in record:
        yield from (it for track in record["tracks"] for it in _record(track["cut"]))
    elif record.get("type") != "PaddingCut":
        yield _supervision(record, 0.0)


def _supervision(it: Json, offset_seconds: float) -> Transcript:
    listed = field(it.get("alignment") or {}, "word", "words") or ()
    rows = [
        [row.get(name) for name in ("symbol", "start", "duration", "score")] if isinstance(row, dict) else row
        for row in listed
    ]
    words = [word(row[0], *span(row[1], row[2]), *row[3:4]) for row in rows if row[0]]
    times = span(round(offset_seconds + float(it["start"]), 9), it["duration"])
    segment = Segment(spelled_as(text(it.get("text")), words), *times, label(it.get("speaker")))
    channel = None if isinstance(it.get("channel"), list) else label(it.get("channel"))
    return Transcript(label(it["id"]) or "", [segment], label(it["recording_id"]), channel)
