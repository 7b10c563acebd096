"""AssemblyAI's transcripts. Times are in milliseconds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, has_keys, label, number, recording_in, text, word
from lattice_loaders.transcripts.model import Segment, Transcript, Word, words_in
from lattice_loaders.transcripts.writing import unspaced
from lattice_store.support.errors import InputError


def matches(file: InputFile) -> bool:
    is_bare = has_keys(file, "id", "status", "words", "text", "confidence") and not has_keys(file, "word|alternatives")
    return is_bare or has_keys(file, "audio_url|audio_duration|acoustic_model", "text|words|status")


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return recording_in(file, "AssemblyAI", _segments)


def _segments(result: Json) -> Iterator[Segment]:
    if result.get("status", "completed") != "completed":
        raise InputError(f"the job's status is {text(result['status'])[:60]!r}, so it holds no transcript")
    turns = result.get("utterances") or ()
    if turns and all(it.get("words") for it in turns):
        for turn in turns:
            times = number(turn["start"], 1000), number(turn["end"], 1000)
            yield Segment(_words(turn["words"]), *times, label(turn.get("speaker")), channel=label(turn.get("channel")))
    elif result.get("words"):
        for channel, words in groupby(result["words"], lambda it: it.get("channel")):
            yield Segment(_words(words), channel=label(channel))
    else:
        yield Segment(words_in(text(result["text"])), confidence=number(result.get("confidence")))


def _words(listed: Json) -> list[Word]:
    return unspaced(
        [word(it["text"], it["start"], it["end"], it.get("confidence"), it.get("speaker"), 1000) for it in listed]
    )
