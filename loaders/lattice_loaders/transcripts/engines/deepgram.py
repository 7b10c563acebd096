"""Deepgram's results for a recording, and the final messages of a stream."""

from __future__ import annotations

from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, has_keys, label, number, recording_in, text, word
from lattice_loaders.transcripts.model import Alternative, Segment, Transcript, segment_of
from lattice_loaders.transcripts.writing import spelled_as


def matches(file: InputFile) -> bool:
    is_recorded = has_keys(file, "channels", "request_id|words") and not has_keys(file, "channel_label")
    return has_keys(file, "alternatives", "transcript") and (is_recorded or has_keys(file, "channel", "channel_index"))


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "Deepgram", _segments)


def _segments(result: Json) -> Iterator[Segment]:
    if "type" in result or "channel_index" in result:
        if result.get("is_final"):
            index, count = result["channel_index"]
            yield _segment(result["channel"], label(index) if count > 1 else None)
        return
    channels, utterances = result["results"]["channels"], result["results"].get("utterances")
    for index, channel in enumerate(channels):
        name = str(index) if len(channels) > 1 else None
        if utterances and len(channel["alternatives"]) == 1:
            for it in (it for it in utterances if it.get("channel", 0) == index):
                yield _segment({"alternatives": [it]}, name, number(it["start"]), number(it["end"]))
        else:
            yield _segment(channel, name)


def _segment(holder: Json, channel: str | None, *span_seconds: float | None) -> Segment:
    return segment_of(list(map(_alternative, holder["alternatives"])), *span_seconds, channel=channel)


def _alternative(alternative: Json) -> Alternative:
    words = [
        word(it.get("punctuated_word") or it["word"], it["start"], it["end"], it.get("confidence"), it.get("speaker"))
        for it in alternative.get("words") or ()
    ]
    return Alternative(spelled_as(text(alternative["transcript"]), words), number(alternative.get("confidence")))
