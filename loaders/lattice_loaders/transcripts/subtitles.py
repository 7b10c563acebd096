"""SRT and WebVTT. A cue is a segment, or several if the voice changes inside it."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_loaders.transcripts.captions import STYLE, Caption, spoken, without_repeats
from lattice_loaders.transcripts.model import Segment, Transcript, Word, by_channel, words_in
from lattice_loaders.transcripts.timing import in_turns

_TIME = r"(?:(\d{1,4}):)?(\d{1,3}):(\d{1,2})(?:[.,](\d{1,6}))?"
_TIMES = re.compile(rf"{_TIME}[ \t]*-->[ \t]*{_TIME}(?:[ \t].*)?")
_INNER_TIME = re.compile(rf"<{_TIME}>")
_VOICE = re.compile(r"<v(?:\.[^ \t<>]*)?[ \t]+([^<>]*)>")
_INVISIBLE = re.compile("[\u2060\u200e\u200f\u202a-\u202e]")  # a word joiner, and marks of direction
_COMMENT = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)([ \t].*)?")


def matches(file: InputFile) -> bool:
    return file.sample.lstrip().startswith("WEBVTT") or any(map(_TIMES.fullmatch, file.sample_lines[:3]))


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    is_vtt = file.sample.lstrip().startswith("WEBVTT")
    cues = _cues(file, is_vtt)
    if not cues and not is_vtt:
        raise file.error(
            None, "has no line of times such as `00:00:01,000 --> 00:00:02,500`; check the file, and --from"
        )
    # Older Teams files pad nothing, so 0:0:2.90 is 2.090 s.
    is_bare = is_vtt and any(it[1] and len(it[2] + it[3]) == 2 for it, _ in cues)
    shown = [
        Caption(
            _seconds(it[1], it[2], it[3], it[4], is_bare),
            _seconds(it[5], it[6], it[7], it[8], is_bare),
            _lines(lines, is_vtt),
        )
        for it, lines in cues
    ]
    return by_channel(file.stem, in_turns(list(_segments(spoken(without_repeats(shown)), is_vtt))))


def _lines(lines: list[str], is_vtt: bool) -> list[str]:
    """Converters leave SubStation's hard space and line break in SRT."""
    return lines if is_vtt else [part for it in lines for part in it.replace("\\h", " ").split("\\N") if part.strip()]


def _cues(file: InputFile, is_vtt: bool) -> list[tuple[re.Match[str], list[str]]]:
    """Lines of times divide the file, so that a blank line too many or too few does no harm."""
    cues: list[tuple[re.Match[str], list[str]]] = []
    lines: list[str] = []
    after_blank, in_comment = True, False
    follows_blank = False  # the last of `lines` does, so it may be the id of the next cue
    for line, given in file.lines():
        text = given.strip()
        if times := _TIMES.fullmatch(text):
            if lines and (follows_blank if is_vtt else lines[-1].isdigit() and (follows_blank or not after_blank)):
                lines.pop()
            cues.append((times, lines := []))
            in_comment = follows_blank = False
        elif "-->" in text and re.match(r"\d+:\d", text):
            raise file.error(
                line, f"expected times such as `00:00:01,000 --> 00:00:02,500`, found {quoted(text)}; correct the line"
            )
        elif not text:
            in_comment = False
        elif in_comment or (is_vtt and after_blank and _COMMENT.fullmatch(text)):
            in_comment = True
        else:
            lines.append(text)
            follows_blank = after_blank
        after_blank = not given if is_vtt else not text
    return cues


def _segments(captions: list[Caption], is_vtt: bool) -> Iterator[Segment]:
    for caption in captions:
        words: list[Word] = []
        for line, speaker in zip(caption.lines, caption.speakers, strict=True):
            parts = _VOICE.split(line)
            speaker = speaker or (words[-1].speaker if words and is_vtt else None)
            for voice, text in zip([speaker, *parts[1::2]], parts[::2], strict=True):
                words += (it._replace(speaker=voice and html.unescape(voice).strip()) for it in _words(text, is_vtt))
        if len(caption.word_spans) == len(words):
            words = [
                it._replace(start_seconds=a, end_seconds=b)
                for it, (a, b) in zip(words, caption.word_spans, strict=True)
            ]
        yield Segment(words, caption.start_seconds, caption.end_seconds)


def _words(text: str, is_vtt: bool) -> Iterator[Word]:
    """A time inside the text is the start of the next word."""
    start = None
    for token in re.sub(r"(<\d[\d:.]*>)(\s+)", r"\2\1", STYLE.sub("", text)).split():
        if match := _INNER_TIME.match(token):
            start = _seconds(match[1], match[2], match[3], match[4])
        token = _INNER_TIME.sub("", token)
        for word in words_in(_INVISIBLE.sub("", html.unescape(token).replace("\xa0", " ") if is_vtt else token)):
            yield word._replace(start_seconds=start)
            start = None


def _seconds(hours: str | None, minutes: str, seconds: str, fraction: str | None, is_bare: bool = False) -> float:
    digits = (fraction or "0").zfill(3 * is_bare)
    return float(f"{3600 * int(hours or 0) + 60 * int(minutes) + int(seconds)}.{digits}")
