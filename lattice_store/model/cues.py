"""Cut timed words into subtitle cues."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_store.model.path import Token, written_words

LINE_CHARACTERS = 42
MAX_SECONDS = 7.0
MIN_SECONDS = 0.5  # for which a cue is shown, unless the next one comes
PAUSE_SECONDS = 0.7  # always ends a cue
# As a place to cut, a word's last character is worth a pause of this many seconds.
MARK_SECONDS = {
    **dict.fromkeys(".?!\u2026\u3002\uff1f\uff01\u061f\u0964", 0.5),
    **dict.fromkeys(",;:\u3001\uff0c\u060c", 0.2),
}
EDGE_SECONDS = 0.5  # what a cut at either end loses against one in the middle
_CONTROLS = re.compile(r"[\x00-\x20\x7f\x85\u2028\u2029]+")


class TimedWord(NamedTuple):
    text: str
    start_seconds: float
    end_seconds: float
    speaker: str | None = None
    joined: bool = False  # no space comes before it
    tokens: range = range(0)  # those of its path that it shows


class Cue(NamedTuple):
    start_seconds: float
    end_seconds: float
    lines: tuple[str, ...]  # one or two
    speaker: str | None
    words: Sequence[TimedWord]


def timed_words(tokens: Sequence[Token]) -> list[TimedWord]:
    """A time that is missing is put between the known ones, by the length of the words. With none, all are 0."""
    shown = written_words([(it.word, it.annotations) for it in tokens])
    words = [(text, at) for written, at in shown if (text := one_line(written))]
    if not words:
        return []
    times = np.array([(tokens[at[0]].start_seconds, tokens[at[-1]].end_seconds) for _, at in words], np.float64).ravel()
    places, known = np.cumsum([(1, len(text)) for text, _ in words]), np.isfinite(times)
    spans = np.interp(places, places[known], times[known]).clip(0) if known.any() else 0.0 * places
    timed = []
    for (text, at), (start, end) in zip(words, spans.reshape(-1, 2).tolist(), strict=True):
        notes = tokens[at[0]].annotations
        speaker = None if notes.get("speaker") is None else one_line(str(notes["speaker"]))
        timed.append(TimedWord(text, start, end, speaker, bool(notes.get("joined")), at))
    return timed


def one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text).strip()


def running_text(words: Sequence[TimedWord]) -> str:
    return "".join(it.text if it.joined or not at else f" {it.text}" for at, it in enumerate(words))


def cut_cues(words: Sequence[TimedWord]) -> list[Cue]:
    """Cut at every long pause and change of speaker; then cut what is too long at its best place, until all fits.

    Only a single word can make a line longer than `LINE_CHARACTERS`, or a cue longer than `MAX_SECONDS`.
    """
    cuts = [
        at
        for at in range(1, len(words))
        if words[at].speaker != words[at - 1].speaker or _pause(words, at) >= PAUSE_SECONDS
    ]
    waiting = [words[first:end] for first, end in zip([0, *cuts], [*cuts, len(words)], strict=True) if words][::-1]
    cues = []
    while waiting:
        run = waiting.pop()
        start, end, lines = run[0].start_seconds, max(word.end_seconds for word in run), _lines(run)
        if len(run) == 1 or (lines and end - start <= MAX_SECONDS):
            cues.append(Cue(start, end, lines or (run[0].text,), run[0].speaker, run))
        else:
            at = _best_cut(run)
            waiting += run[at:], run[:at]
    return cues


def _pause(words: Sequence[TimedWord], at: int) -> float:
    return max(0.0, words[at].start_seconds - words[at - 1].end_seconds)


def _best_cut(run: Sequence[TimedWord]) -> int:
    def worth(at: int) -> float:
        return _pause(run, at) + MARK_SECONDS.get(run[at - 1].text[-1:], 0) - EDGE_SECONDS * abs(2 * at / len(run) - 1)

    return max(range(1, len(run)), key=worth)


def _lines(run: Sequence[TimedWord]) -> tuple[str, ...]:
    """One line, or the two that are most alike in length, or none if two are too few."""
    whole = running_text(run)
    if len(whole) <= LINE_CHARACTERS:
        return (whole,)
    places = range(1, len(run)) if len(whole) <= 2 * LINE_CHARACTERS + 1 else ()
    splits = [(running_text(run[:at]), running_text(run[at:])) for at in places]
    fitting = [lines for lines in splits if max(map(len, lines)) <= LINE_CHARACTERS]
    return min(fitting, key=lambda lines: max(map(len, lines)), default=())
