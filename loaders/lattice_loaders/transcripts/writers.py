"""A document's transcript as text, SubRip (SRT) or WebVTT subtitles, a Word file, PAGE or ALTO."""

from __future__ import annotations

import html
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from lattice_loaders.transcripts.pages.writers import NOT_XML, alto_xml, page_xml
from lattice_store.model.cues import LINE_CHARACTERS, MIN_SECONDS, Cue, one_line
from lattice_store.model.document import Document, Paragraph
from lattice_store.support.errors import InputError

# SRT has no escapes. An invisible word joiner keeps text from being taken for a tag, an entity or a line of times.
_SRT_MARKUP = re.compile(r"<(?=.*>)|\{(?=\\|\w:)|&(?=#?\w+;)|--(?=>)|\\(?=[Nnh])", re.DOTALL)
WORD_JOINER = "\u2060"


class TranscriptWriter(NamedTuple):
    suffix: str
    content: Callable[[Document], bytes]


def text_lines(document: Document) -> Iterator[str]:
    for paragraph in document.paragraphs():
        yield _lead(paragraph) + paragraph.text


def srt_lines(document: Document, names_speakers: bool = True) -> Iterator[str]:
    """A speaker is named where one begins: on the cue's first line if that has room, else above it."""
    speaker = None
    for number, cue in enumerate(_cues(document), 1):
        text = "\n".join(cue.lines)
        if names_speakers and cue.speaker not in (None, speaker):
            label = _label(cue.speaker)
            text = label + text if len(label + cue.lines[0]) <= LINE_CHARACTERS else f"{label.strip()}\n{text}"
        speaker = cue.speaker
        yield from (str(number), _times(cue, ","), *_SRT_MARKUP.sub(rf"\g<0>{WORD_JOINER}", text).split("\n"), "")


def vtt_lines(document: Document) -> Iterator[str]:
    cues = _cues(document)
    yield from ("WEBVTT", "")
    for cue in cues:
        voice = "" if cue.speaker is None else f"<v {html.escape(cue.speaker, quote=False)}>"
        text = html.escape("\n".join(cue.lines), quote=False).replace("{\\", "{" + WORD_JOINER + "\\")
        yield from (_times(cue, "."), *(voice + text).split("\n"), "")


def _word_file(document: Document) -> bytes:
    import docx

    file = docx.Document()
    title = NOT_XML.sub("", one_line(document.id))
    facts = file.core_properties
    facts.title, facts.author, facts.comments = title[:255], "", ""
    file.add_heading(title, 1)
    for paragraph in document.paragraphs():
        added = file.add_paragraph()
        added.add_run(NOT_XML.sub("", _lead(paragraph))).bold = True
        added.add_run(NOT_XML.sub("", paragraph.text))
    file.save(content := io.BytesIO())
    return content.getvalue()


def _cues(document: Document) -> list[Cue]:
    if not document.is_timed:
        raise InputError(f"{document.id} has no times, which subtitles need; write it as text")
    cues = [cue for _, cue in document.cues]
    nexts = [*(it.start_seconds for it in cues[1:]), math.inf]
    ends = (
        max(it.end_seconds, min(it.start_seconds + MIN_SECONDS, then)) for it, then in zip(cues, nexts, strict=False)
    )
    return [it._replace(end_seconds=end) for it, end in zip(cues, ends, strict=True)]


def _lead(paragraph: Paragraph) -> str:
    seconds = paragraph.start_seconds
    return ("" if seconds is None else f"[{_clock(round(1000 * seconds))}] ") + _label(paragraph.speaker)


def _label(speaker: str | None) -> str:
    return "" if speaker is None else f"Speaker {speaker}: " if speaker.isdigit() else f"{speaker}: "


def _clock(milliseconds: int) -> str:
    return f"{milliseconds // 3_600_000:02}:{milliseconds // 60_000 % 60:02}:{milliseconds // 1000 % 60:02}"


def _times(cue: Cue, decimal_mark: str) -> str:
    """A cue must end after it starts."""
    start = round(1000 * cue.start_seconds)
    ends = start, max(start + 1, round(1000 * cue.end_seconds))
    return " --> ".join(f"{_clock(it)}{decimal_mark}{it % 1000:03}" for it in ends)


def _of_lines(lines_of: Callable[[Document], Iterable[str]]) -> Callable[[Document], bytes]:
    return lambda document: "".join(f"{line}\n" for line in lines_of(document)).encode()


WRITERS = {
    "text": TranscriptWriter(".txt", _of_lines(text_lines)),
    "srt": TranscriptWriter(".srt", _of_lines(srt_lines)),
    "vtt": TranscriptWriter(".vtt", _of_lines(vtt_lines)),
    "docx": TranscriptWriter(".docx", _word_file),
    "page": TranscriptWriter(".page.xml", page_xml),
    "alto": TranscriptWriter(".alto.xml", alto_xml),
}
