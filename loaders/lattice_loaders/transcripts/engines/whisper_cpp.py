"""The JSON of whisper.cpp. Its full form has the tokens of each segment, of which words are made."""

from __future__ import annotations

import re

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, has_keys, label, number, recording_in, text
from lattice_loaders.transcripts.model import Segment, Transcript, Word, words_in
from lattice_loaders.transcripts.writing import from_pieces, spelled_as
from lattice_store.support.reporting import log

_CONTROL_TOKEN = re.compile(r"\[_\w+\]|<\|.*\|>")
_NO_SPEECH = re.compile(r"\[BLANK_AUDIO\]|\[SPEAKER_TURN\]")


def matches(file: InputFile) -> bool:
    return has_keys(file, "transcription", "text|systeminfo") and has_keys(file, "offsets|result|params|systeminfo")


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    file.may_split_characters = True  # a token may end inside one
    found = recording_in(file, "whisper.cpp", lambda result: map(_segment, result["transcription"]))
    if any("\ufffd" in it.text for it in found):
        log.warning("%s has bytes that are not UTF-8 in its text; they are read as U+FFFD.", file.name)
    return found


def _segment(segment: Json) -> Segment:
    tokens = [it for it in segment.get("tokens", ()) if not _CONTROL_TOKEN.fullmatch(it["text"])]
    words = from_pieces(Word(text(it["text"]), *_span(it), number(it.get("p"))) for it in tokens)
    shown = _NO_SPEECH.sub("", text(segment["text"]))
    words = [it for it in words if not _NO_SPEECH.fullmatch(it.written)]
    if any("\ufffd" in it.written for it in words):
        words = _mended(words, words_in(shown))
    return Segment(spelled_as(shown, words), *_span(segment), label(segment.get("speaker")))


def _mended(words: list[Word], shown: list[Word]) -> list[Word]:
    """The text of the segment has the characters whole."""
    return (
        [it._replace(written=whole.written) for it, whole in zip(words, shown, strict=True)]
        if len(words) == len(shown)
        else []
    )


def _span(holder: Json) -> tuple[float | None, float | None]:
    offsets = holder.get("offsets", {})
    return number(offsets.get("from"), 1000), number(offsets.get("to"), 1000)
