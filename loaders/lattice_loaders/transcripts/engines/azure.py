"""Azure's simple and detailed results, and its batch and fast transcriptions. A tick is 100 nanoseconds."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import (
    Json,
    field,
    has_keys,
    label,
    number,
    recording_in,
    span,
    text,
    word,
)
from lattice_loaders.transcripts.model import Alternative, Segment, Transcript, segment_of
from lattice_loaders.transcripts.writing import spelled_as

_TICKS_PER_SECOND = 1e7
_ISO_DURATION = re.compile(r"PT(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?")


def matches(file: InputFile) -> bool:
    return has_keys(
        file,
        "NBest|nBest|RecognitionStatus|AudioFileResults|combinedRecognizedPhrases|recognizedPhrases|combinedPhrases",
    )


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "Azure", lambda result: _segments(_lower(result)))


def _lower(holder: Json) -> Json:
    """Versions differ in the case of their keys."""
    return {name.lower(): value for name, value in holder.items()}


def _segments(result: Json) -> Iterator[Segment]:
    if "audiofileresults" in result:
        files = result["audiofileresults"]  # one for each channel
        for index, it in enumerate(files):
            yield from (
                _segment(_lower(phrase), str(index) if len(files) > 1 else None) for phrase in it["SegmentResults"]
            )
    elif (phrases := field(result, "recognizedphrases", "phrases")) is not None:
        yield from (_segment(_lower(phrase)) for phrase in phrases)
    elif result.get("nbest") or result.get("displaytext"):
        yield _segment(result)
    elif "recognitionstatus" not in result:  # with one, nothing was heard
        raise KeyError("NBest")


def _segment(phrase: Json, channel: str | None = None) -> Segment:
    alternatives = [_alternative(_lower(it)) for it in phrase.get("nbest") or [phrase]]
    channel = label(field(phrase, "channel", "channelnumber")) or channel
    return segment_of(
        alternatives, *_span(phrase), speaker=label(field(phrase, "speaker", "speakerid")), channel=channel
    )


def _alternative(entry: Json) -> Alternative:
    listed = map(_lower, field(entry, "words", "displaywords") or ())
    words = [word(field(it, "word", "displaytext", "text"), *_span(it), it.get("confidence")) for it in listed]
    shown = text(field(entry, "display", "displaytext", "text", "lexical"))
    return Alternative(spelled_as(shown, words), number(entry.get("confidence")))


def _span(holder: Json) -> tuple[float | None, float | None]:
    for suffix, unit in ("inticks", _TICKS_PER_SECOND), ("milliseconds", 1000):
        if f"offset{suffix}" in holder:
            return span(holder[f"offset{suffix}"], holder.get(f"duration{suffix}"), unit)
    return span(_ticks(holder.get("offset")), _ticks(holder.get("duration")), _TICKS_PER_SECOND)


def _ticks(value: Json) -> Json:
    if not (isinstance(value, str) and (match := _ISO_DURATION.fullmatch(value))):
        return value
    hours, minutes, seconds = map(float, match.groups("0"))
    return round(3600 * hours + 60 * minutes + seconds, 7) * _TICKS_PER_SECOND
