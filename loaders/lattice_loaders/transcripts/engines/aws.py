"""Amazon Transcribe's batch results. Numbers are text, and punctuation is an item of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import groupby

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, has_keys, label, number, recording_in, text, word
from lattice_loaders.transcripts.model import Alternative, Segment, Transcript, Word, best_words, segment_of, words_in
from lattice_loaders.transcripts.timing import speaker_by_time
from lattice_loaders.transcripts.writing import unspaced, with_marks


def matches(file: InputFile) -> bool:
    return has_keys(file, "results", "transcripts", "transcript")


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "AWS", lambda job: _segments(job["results"]))


def _segments(results: Json) -> Iterator[Segment]:
    turns = (results.get("speaker_labels") or {}).get("segments") or ()
    speaker_at = speaker_by_time((float(it["start_time"]), label(it["speaker_label"])) for it in turns)
    if channels := (results.get("channel_labels") or {}).get("channels"):
        yield from (Segment(_words(it["items"], speaker_at), channel=label(it["channel_label"])) for it in channels)
    elif results.get("segments"):
        for segment in results["segments"]:
            alternatives = [Alternative(_words(it["items"], speaker_at)) for it in segment["alternatives"]]
            yield segment_of(alternatives, number(segment["start_time"]), number(segment["end_time"]))
    elif results.get("items"):
        turn_at = speaker_by_time((float(it["start_time"]), str(place)) for place, it in enumerate(turns))
        for _, turn in groupby(_words(results["items"], speaker_at), lambda it: turn_at(it.start_seconds)):
            words = list(turn)
            yield Segment(words, words[0].start_seconds, words[-1].end_seconds)
    else:
        yield from (Segment(words_in(text(it["transcript"]))) for it in results["transcripts"])


def _words(items: Json, speaker_at: Callable[[float | None], str | None]) -> list[Word]:
    words = []
    for item in items:
        best = item["alternatives"][0] if "alternatives" in item else item
        found = word(best["content"], item.get("start_time"), item.get("end_time"), best.get("confidence"))
        words.append(found._replace(speaker=label(item.get("speaker_label")) or speaker_at(found.start_seconds)))
    return unspaced(best_words(with_marks(words)))
