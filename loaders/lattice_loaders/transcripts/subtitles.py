"""SRT and WebVTT. A cue is a segment, or several if the voice changes inside it."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_loaders.transcripts.model import Segment, Transcript, Word, by_channel, words_in

_TIME = r"(?:(\d{1,4}):)?(\d{1,3}):(\d{1,2})(?:[.,](\d{1,6}))?"
_TIMES = re.compile(rf"{_TIME}[ \t]*-->[ \t]*{_TIME}(?:[ \t].*)?")
_INNER_TIME = re.compile(rf"<{_TIME}>")
_VOICE = re.compile(r"<v(?:\.[^ \t<>]*)?[ \t]+([^<>]*)>")
_STYLE = re.compile(
    r"</?(?:[bius]|font|c|v|lang|ruby)(?:[. \t][^<>]*)?>|<rt>[^<]*(?:</rt>)?|\{\\[^{}]*\}", re.IGNORECASE
)
_INVISIBLE = re.compile("[\u2060\u200e\u200f\u202a-\u202e]")  # a word joiner, and marks of direction
_COMMENT = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)([ \t].*)?")


def matches(file: InputFile) -> bool:
    return file.sample.lstrip().startswith("WEBVTT") or any(map(_TIMES.fullmatch, file.sample_lines[:3]))


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    is_vtt = file.sample.lstrip().startswith("WEBVTT")
    cues = [(times, "\n".join(lines)) for times, lines in _cues(file, is_vtt)]
    if not cues and not is_vtt:
        raise file.error(
            None, "has no line of times such as `00:00:01,000 --> 00:00:02,500`; check the file, and --from"
        )
    if is_vtt:
        cues = _without_repeats(cues)
    return by_channel(file.stem, (segment for times, text in cues for segment in _segments(times, text, is_vtt)))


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
                line, f"expected times such as `00:00:01,000 --> 00:00:02,500`, found {quoted(text)}; mend the line"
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


def _without_repeats(cues: list[tuple[re.Match[str], str]]) -> list[tuple[re.Match[str], str]]:
    """Captions that roll up, as YouTube's automatic ones do, show each line again above the next, without its times."""
    if not any(_INNER_TIME.search(text) for _, text in cues):
        return cues
    kept, shown = [], None
    for times, text in cues:
        first, _, rest = text.partition("\n")
        kept.append((times, rest if first == shown else text))
        shown = _STYLE.sub("", _INNER_TIME.sub("", text.rpartition("\n")[2])).strip() or shown
    return kept


def _segments(times: re.Match[str], text: str, is_vtt: bool) -> Iterator[Segment]:
    parts = _VOICE.split(text)
    words: list[Word] = []
    for speaker, spoken in zip([None, *parts[1::2]], parts[::2], strict=True):
        words += (it._replace(speaker=speaker and html.unescape(speaker).strip()) for it in _words(spoken, is_vtt))
    yield Segment(words, _seconds(*times.groups()[:4]), _seconds(*times.groups()[4:]))


def _words(text: str, is_vtt: bool) -> Iterator[Word]:
    """A time inside the text is the start of the next word."""
    start = None
    for token in re.sub(r"(<\d[\d:.]*>)(\s+)", r"\2\1", _STYLE.sub("", text)).split():
        if match := _INNER_TIME.match(token):
            start = _seconds(*match.groups())
        token = _INNER_TIME.sub("", token)
        for word in words_in(_INVISIBLE.sub("", html.unescape(token).replace("\xa0", " ") if is_vtt else token)):
            yield word._replace(start_seconds=start)
            start = None


def _seconds(hours: str | None, minutes: str, seconds: str, fraction: str | None) -> float:
    return float(f"{3600 * int(hours or 0) + 60 * int(minutes) + int(seconds)}.{fraction or 0}")
