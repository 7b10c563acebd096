"""Cut timed words into subtitle cues."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

LINE_CHARACTERS = 42
MAX_SECONDS = 7.0
PAUSE_SECONDS = 0.7  # always ends a cue
# As a place to cut, a word's last character is worth a pause of this many seconds.
MARK_SECONDS = {
    **dict.fromkeys(".?!\u2026\u3002\uff1f\uff01\u061f\u0964", 0.5),
    **dict.fromkeys(",;:\u3001\uff0c\u060c", 0.2),
}
EDGE_SECONDS = 0.5  # what a cut at either end loses against one in the middle


class TimedWord(NamedTuple):
    text: str
    start_seconds: float
    end_seconds: float
    speaker: str | None = None


class Cue(NamedTuple):
    start_seconds: float
    end_seconds: float
    lines: tuple[str, ...]  # one or two
    speaker: str | None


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
            cues.append(Cue(start, end, lines or (run[0].text,), run[0].speaker))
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
    texts = [word.text for word in run]
    whole = " ".join(texts)
    if len(whole) <= LINE_CHARACTERS:
        return (whole,)
    places = range(1, len(texts)) if len(whole) <= 2 * LINE_CHARACTERS + 1 else ()
    splits = [(" ".join(texts[:at]), " ".join(texts[at:])) for at in places]
    fitting = [lines for lines in splits if max(map(len, lines)) <= LINE_CHARACTERS]
    return min(fitting, key=lambda lines: max(map(len, lines)), default=())
