"""Google Cloud Speech-to-Text, versions 1 and 2, with keys in camel case or with underscores."""

from __future__ import annotations

from collections.abc import Callable

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, field, has_keys, label, number, recording_in, text, word
from lattice_loaders.transcripts.model import Alternative, Segment, Transcript, Word, segment_of
from lattice_loaders.transcripts.timing import speaker_by_time
from lattice_loaders.transcripts.writing import spelled_as


def matches(file: InputFile) -> bool:
    return has_keys(file, "results", "alternatives", "transcript")


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "Google", _segments)


def _segments(response: Json) -> list[Segment]:
    results = response.get("response", response)["results"]
    if isinstance(results, dict):  # a batch, by the address of each recording
        [batched] = results.values()
        results = (field(batched, "inlineResult", "inline_result") or batched)["transcript"]["results"]
    results = [it for it in results if it.get("alternatives") and field(it, "isFinal", "is_final") is not False]
    segments = list(map(_segment, results))
    return _with_speakers(results, segments) or segments


def _with_speakers(results: list[Json], segments: list[Segment]) -> list[Segment]:
    """Version 1 repeats every word in its last result, and only there names who spoke. Nothing, if it does not."""
    last = results[-1]["alternatives"][0] if len(results) > 1 else {}
    words = list(map(_word, last.get("words", ())))
    if not words or words[0].speaker is None:
        return []
    earlier = [it for segment in segments[:-1] for it in segment.words if it.start_seconds is not None]
    if not earlier:
        return [] if last.get("transcript") else segments[-1:]
    if words[0].start_seconds != earlier[0].start_seconds or segments[-1].channel not in (None, segments[0].channel):
        return []
    speaker_at = speaker_by_time((it.start_seconds or 0.0, it.speaker) for it in words)
    done_seconds = max(it.end_seconds or 0.0 for it in earlier)
    rest = [it for it in words if (it.start_seconds or 0.0) >= done_seconds < (it.end_seconds or 0.0)]
    return [*(_segment(it, speaker_at) for it in results[:-1]), Segment(rest, channel=segments[0].channel)]


def _segment(result: Json, speaker_at: Callable[[float | None], str | None] = lambda _: None) -> Segment:
    alternatives = []
    for alternative in result["alternatives"]:
        words = [
            it._replace(speaker=it.speaker or speaker_at(it.start_seconds))
            for it in map(_word, alternative.get("words", ()))
        ]
        confidence = number(alternative.get("confidence")) or None  # 0 stands for none
        alternatives.append(Alternative(spelled_as(text(alternative.get("transcript")), words), confidence))
    return segment_of(alternatives, channel=label(field(result, "channelTag", "channel_tag") or None))


def _word(it: Json) -> Word:
    start = _seconds(field(it, "startTime", "startOffset", "start_time", "start_offset"))
    end = _seconds(field(it, "endTime", "endOffset", "end_time", "end_offset"))
    speaker = field(it, "speakerLabel", "speaker_label") or field(it, "speakerTag", "speaker_tag") or None
    return word(
        it["word"], 0.0 if start is None and end is not None else start, end, it.get("confidence") or None, speaker
    )


def _seconds(value: Json) -> float | None:
    """Zeros are left out."""
    if isinstance(value, dict):
        return round((number(value.get("seconds")) or 0.0) + (number(value.get("nanos"), 1e9) or 0.0), 9)
    return number(value.removesuffix("s") if isinstance(value, str) else value)
