"""The JSON of whisper.cpp. Its full form has the tokens of each segment, of which words are made."""

from __future__ import annotations

import re

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, has_keys, label, number, recording_in, text
from lattice_loaders.transcripts.model import Segment, Transcript, Word, words_in
from lattice_loaders.transcripts.writing import continues_a_word, from_pieces, spelled_as

_CONTROL_TOKEN = re.compile(r"\[_\w+\]|<\|.*\|>")
_OFF_CLOCK_SECONDS = 0.2
_NO_SPEECH = re.compile(r"\[BLANK_AUDIO\]|\[SPEAKER_TURN\]")


def matches(file: InputFile) -> bool:
    return has_keys(file, "transcription", "text|systeminfo") and has_keys(file, "offsets|result|params|systeminfo")


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    if not file.head.decode(errors="ignore").isascii():  # its tokens may end inside a character
        file.encoding = file.encoding or "utf-8"
    return recording_in(file, "whisper.cpp", lambda result: map(_segment, _whole_words(result["transcription"])))


def _whole_words(segments: list[Json]) -> list[Json]:
    """--max-len cuts segments inside words."""
    has_spaces = 4 * sum(text(it["text"]).startswith(" ") for it in segments) > len(segments)
    joined: list[Json] = []
    for it in segments:
        if has_spaces and joined and continues_a_word(text(joined[-1]["text"]), text(it["text"])):
            last = joined[-1]
            offsets = last.get("offsets", {}) | {"to": it.get("offsets", {}).get("to")}
            tokens = [*last.get("tokens", ()), *it.get("tokens", ())]
            joined[-1] = last | {"text": last["text"] + it["text"], "offsets": offsets, "tokens": tokens}
        else:
            joined.append(it)
    return joined


def _inside(words: list[Word], start: float | None, end: float | None) -> list[Word]:
    """With --vad, the tokens' clock leaves out the silence that was removed."""
    first = words[0].start_seconds if words else None
    if first is None or start is None or end is None or start - first < _OFF_CLOCK_SECONDS:
        return words

    def moved(seconds: float | None) -> float | None:
        return None if seconds is None else min(round(seconds + start - first, 3), end)

    return [it._replace(start_seconds=moved(it.start_seconds), end_seconds=moved(it.end_seconds)) for it in words]


def _segment(segment: Json) -> Segment:
    tokens = [it for it in segment.get("tokens", ()) if not _CONTROL_TOKEN.fullmatch(it["text"])]
    words = from_pieces(Word(text(it["text"]), *_span(it), number(it.get("p"))) for it in tokens)
    shown = _NO_SPEECH.sub("", text(segment["text"]))
    words = [it for it in words if not _NO_SPEECH.fullmatch(it.written)]
    if any("\ufffd" in it.written for it in words):
        words = _mended(words, words_in(shown))
    return Segment(spelled_as(shown, _inside(words, *_span(segment))), *_span(segment), label(segment.get("speaker")))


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
