"""Times and speakers for the words that a file gives none."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from lattice_loaders.transcripts.model import Choice, Item, Segment, Word, best_words

Span = tuple[float | None, float | None]

_GAP = 1e-6  # between two words, where a letter is 1
_TURN_GAP_SECONDS = 0.5  # a shorter pause does not end a turn
_MOST_INTERJECTIONS = 8


def with_times(segment: Segment) -> Segment:
    """Words without times share, by their lengths, the stretch between the nearest times that are known."""
    return segment._replace(items=_timed(segment.items, (segment.start_seconds, segment.end_seconds)))


def span_of(item: Item) -> Span:
    if isinstance(item, Word):
        return item.start_seconds, item.end_seconds
    items = next((it.items for it in item.alternatives if it.items), None)
    return (span_of(items[0])[0], span_of(items[-1])[1]) if items else (None, None)


def speaker_by_time(turns: Iterable[tuple[float, str | None]]) -> Callable[[float | None], str | None]:
    """From the start and the speaker of each turn: who speaks at a time."""
    ordered = sorted(turns, key=lambda turn: turn[0])
    starts = [start for start, _ in ordered]
    return lambda seconds: (
        ordered[max(bisect_right(starts, seconds) - 1, 0)][1] if starts and seconds is not None else None
    )


def in_turns(segments: Sequence[Segment]) -> list[Segment]:
    """What another says while someone speaks comes after that turn, so that it breaks no phrase."""
    ordered: list[Segment] = []
    for segment in segments:
        at, speaker = len(ordered), _speaker(segment)
        while speaker and at > len(ordered) - _MOST_INTERJECTIONS and at and _speaker(ordered[at - 1]) != speaker:
            at -= 1
        if 0 < at < len(ordered) and _speaker(ordered[at - 1]) == speaker:
            end = ordered[at - 1].end_seconds or 0.0
            is_overlapped = all((it.start_seconds or 0.0) < end for it in ordered[at:])
            at = at if is_overlapped and (segment.start_seconds or 0.0) - end < _TURN_GAP_SECONDS else len(ordered)
        else:
            at = len(ordered)
        ordered.insert(at, segment)
    return ordered


def _speaker(segment: Segment) -> str | None:
    return segment.speaker or next((it.speaker for it in segment.words), None)


def _timed(items: Sequence[Item], span: Span) -> list[Item]:
    given = [seconds for item in items for seconds in span_of(item)]
    times = _filled(items, given, span) if None in given else given
    timed: list[Item] = []
    for item, start, end in zip(items, times[::2], times[1::2], strict=True):
        if isinstance(item, Choice):
            best = _timed(item.alternatives[0].items, (start, end))
            others = [
                it._replace(items=_timed(_borrowing(it.items, best), (start, end))) for it in item.alternatives[1:]
            ]
            item = Choice([item.alternatives[0]._replace(items=best), *others])
        elif (start, end) != span_of(item):
            item = item._replace(start_seconds=start, end_seconds=end, estimated_times=True)
        timed.append(item)
    return timed


def _filled(items: Sequence[Item], given: list[float | None], span: Span) -> list[float | None]:
    times = np.array(given, dtype=np.float64)
    for edge in 0, -1:
        times[edge] = span[edge] if given[edge] is None else given[edge]
    known = ~np.isnan(times)
    if not known.any():
        return given
    places = np.cumsum([(_GAP, _GAP + sum(len(word.written) + 1 for word in best_words([item]))) for item in items])
    guessed: list[float | None] = np.where(
        known, times, np.interp(places, places[known], times[known]).round(3)
    ).tolist()
    return guessed


def _borrowing(items: Sequence[Item], best: Sequence[Item]) -> Sequence[Item]:
    """An alternative without times takes those of the best reading, and its speakers, where it has the same words."""
    words, lenders = [it for it in items if isinstance(it, Word) and it.start_seconds is None], best_words(best)
    if len(words) < max(len(items), 2):
        return items
    from rapidfuzz.distance import Levenshtein

    for block in Levenshtein.opcodes([it.plain for it in words], [it.plain for it in lenders]).as_matching_blocks():
        for at, lender in enumerate(lenders[block.b : block.b + block.size], block.a):
            words[at] = lender._replace(written=words[at].written, confidence=words[at].confidence, formatted=None)
    return words
