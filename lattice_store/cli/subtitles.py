"""Decoded paths as SubRip (SRT) and WebVTT subtitles."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate

import numpy as np

from lattice_store.model.cues import Cue, TimedWord, cut_cues
from lattice_store.running.table import Row
from lattice_store.support.errors import Failure

# SRT has no escapes. An invisible word joiner keeps text from being taken for a tag, an entity or a line of times.
_SRT_MARKUP = re.compile(r"<(?=.*>)|\{(?=\\|\w:)|&(?=#?\w+;)|--(?=>)|\\(?=[Nnh])", re.DOTALL)
_WORD_JOINER = "\u2060"
_CONTROLS = re.compile(r"[\x00-\x20\x7f\x85\u2028\u2029]+")


def one_timed_recording(rows: Iterable[Row | Failure]) -> Iterator[Row | Failure]:
    """The best paths of the first recording, and a failure for what subtitles cannot hold."""
    recordings: dict[str, None] = {}
    for row in rows:
        if isinstance(row, Failure):
            yield row
        elif row["rank"] == 1:
            recording = row.get("recording") or row["lattice"]
            if {word[side] for word in row["words"] for side in ("start", "end")} == {None}:
                problem = f"lattice {row['lattice']} has no times, which subtitles need; use --format text"
                yield Failure(row["lattice"], problem)
                continue
            recordings[recording] = None
            if recording == next(iter(recordings)):
                yield row
    if len(recordings) > 1:
        first, second, *more = recordings
        others = f"{second} and {len(more):,} more are" if more else f"{second} is"
        problem = f"a subtitle file is for one recording, here {first}, so {others} left out"
        yield Failure(second, f"{problem}; give one file at a time, or choose with --lattice")


def subtitle_lines(rows: Iterable[Row], output_format: str) -> Iterator[str]:
    """The cues of a recording's channels and parts are merged in order of time."""
    cues = sorted((cue for row in rows for cue in cut_cues(_timed_words(row))), key=lambda cue: cue.start_seconds)
    if output_format == "vtt":
        yield from ("WEBVTT", "")
    for number, cue in enumerate(cues, 1):
        if output_format == "vtt":
            voice = "" if cue.speaker is None else f"<v {html.escape(_one_line(cue.speaker), quote=False)}>"
            text = html.escape("\n".join(cue.lines), quote=False).replace("{\\", "{" + _WORD_JOINER + "\\")
            yield from (_times(cue, "."), *(voice + text).split("\n"), "")
        else:
            text = _SRT_MARKUP.sub(rf"\g<0>{_WORD_JOINER}", "\n".join(cue.lines))
            yield from (str(number), _times(cue, ","), *text.split("\n"), "")


def _timed_words(row: Row) -> list[TimedWord]:
    """A time that is missing is put between the known ones, by the length of the words."""
    words = [(text, word) for word in row["words"] if (text := _one_line(word["word"]))]
    if not words:
        return []
    times = np.array([word[side] for _, word in words for side in ("start", "end")], dtype=np.float64)
    places = np.array(list(accumulate(step for text, _ in words for step in (1, len(text)))))
    known = np.isfinite(times)
    spans = np.interp(places, places[known], times[known]).clip(0).reshape(-1, 2).tolist()
    speakers = (None if word.get("speaker") is None else str(word["speaker"]) for _, word in words)
    return [
        TimedWord(text, start, end, who) for (text, _), (start, end), who in zip(words, spans, speakers, strict=True)
    ]


def _one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text).strip()


def _times(cue: Cue, decimal_mark: str) -> str:
    """A cue must end after it starts."""
    start = round(1000 * cue.start_seconds)
    return " --> ".join(
        f"{it // 3_600_000:02}:{it // 60_000 % 60:02}:{it // 1000 % 60:02}{decimal_mark}{it % 1000:03}"
        for it in (start, max(start + 1, round(1000 * cue.end_seconds)))
    )
