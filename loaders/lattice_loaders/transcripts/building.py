"""A transcript as a lattice: a chain of words that branches at each choice, with pauses where the times need them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

from lattice_loaders.lattices.common.arcs import Arcs
from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.opening.input_file import words_of
from lattice_loaders.transcripts.model import Alternative, Choice, Item, Segment, Transcript, Word
from lattice_loaders.transcripts.timing import span_of, with_times
from lattice_loaders.transcripts.weights import log_confidence, log_score, regrets_nats
from lattice_loaders.transcripts.writing import with_marks
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.options.reading import Reading
from lattice_store.support.spelling import in_case

_AFTER_A_DASH = re.compile(r"(?:(?<=\w[\u2013-\u2015\u2026])|(?<=\w--)|(?<=\w\.{3}))(?=[^\W\d])")


def lattice_of(transcript: Transcript, reading: Reading) -> Lattice:
    """Arcs have plain words. Their acoustic scores are the natural logs of the confidences."""
    segments = [as_spoken(it, reading) for it in transcript.segments]
    is_timed = any(span_of(item)[0] is not None for segment in segments for item in segment.items)
    builder = _Builder(reading)
    state = builder.arcs.new_state(0.0 if is_timed else math.nan)
    for segment in segments:
        state = builder.add_segment(state, segment)
    if state == 0:
        builder.arcs.add(0, state := builder.arcs.new_state(), None, 0.0)
    width, height = transcript.image_size
    origin = Origin(
        recording=transcript.recording,
        channel=transcript.channel,
        image=transcript.image,
        image_width=width,
        image_height=height,
        image_page=transcript.image_page,
    )
    return builder.arcs.build(transcript.id, reading, state, origin=origin)


def as_spoken(segment: Segment, reading: Reading) -> Segment:
    """One word an item, timed if it can be. No fillers, no punctuation on its own, and no reading twice in a choice."""
    return with_times(segment._replace(items=_spoken(segment.items, reading)))


def _spoken(items: Sequence[Item], reading: Reading) -> list[Item]:
    def parts(item: Item) -> Iterator[Item]:
        if isinstance(item, Word):
            yield from (it for it in _split(item) if word_of(it.written, reading) and word_of(it.plain, reading))
            return
        distinct: dict[tuple[Any, ...], Alternative] = {}
        for alternative in item.alternatives:
            spoken = _spoken(alternative.items, reading)
            key = tuple(it.plain if isinstance(it, Word) else id(it) for it in spoken)
            distinct.setdefault(key, alternative._replace(items=spoken))
        first, *others = distinct.values()
        yield from [Choice([first, *others])] if others else first.items

    return with_marks((part for item in items for part in parts(item)), " ")


def _split(word: Word) -> list[Word]:
    if word.written.isalnum():
        return [word]
    pieces = [(text, at > 0) for run in words_of(word.written) for at, text in enumerate(_AFTER_A_DASH.split(run))]
    if (texts := [text for text, _ in pieces]) == [word.written]:
        return [word]
    inner = word._replace(start_seconds=None, end_seconds=None, formatted=None)
    words = [inner._replace(written=text, joined=is_joined) for text, is_joined in pieces]
    if words:
        words[0] = word._replace(written=texts[0], end_seconds=None)
        words[-1] = words[-1]._replace(end_seconds=word.end_seconds)
    return words


class _Builder:
    def __init__(self, reading: Reading) -> None:
        self.arcs, self._reading = Arcs(), reading

    def add_segment(self, state: int, segment: Segment) -> int:
        """The state at its end."""
        has_own = any(word.confidence is not None for word in segment.words)
        shared = {"speaker": segment.speaker, "segment_confidence": None if has_own else segment.confidence}
        extra = 0.0 if has_own else log_confidence(segment.confidence)
        return self._chain(state, segment.items, shared, extra) if segment.items else state

    def _chain(
        self, state: int, items: Sequence[Item], shared: dict[str, Any], extra: float, end: int | None = None
    ) -> int:
        """The last item takes the `extra` score. The chain leads to `end` if that is given."""
        for place, item in enumerate(items, start=1):
            is_last, (start_seconds, end_seconds) = place == len(items), span_of(item)
            if not self._is_at(state, start_seconds):  # backwards, if words overlap
                self.arcs.add(state, state := self._state_at(start_seconds), None, 0.0)
            target = (
                end if is_last and end is not None and self._is_at(end, end_seconds) else self._state_at(end_seconds)
            )
            if isinstance(item, Word):
                self._word(state, target, item, shared, extra * is_last)
            else:
                self._choice(state, target, item.alternatives, shared, extra * is_last)
            state = target
        if end is not None and state != end:
            self.arcs.add(state, state := end, None, 0.0 if items else extra)
        return state

    def _word(self, source: int, target: int, word: Word, shared: dict[str, Any], extra: float) -> None:
        notes, plain = shared | word.annotations, word.plain
        written = in_case(word.written, self._reading.case)
        notes["written"] = None if written == word_of(plain, self._reading) else written
        if word.confidence is not None:
            notes["segment_confidence"] = None
        if word.formatted:
            notes["formatted"] = tuple(in_case(it, self._reading.case) for it in word.formatted)
        self.arcs.add(source, target, plain, log_confidence(word.confidence) + extra, 0.0, notes)

    def _choice(
        self, source: int, target: int, alternatives: Sequence[Alternative], shared: dict[str, Any], extra: float
    ) -> None:
        """The words with which all alternatives begin, and those with which they end, are laid once."""
        readings = [it.items for it in alternatives]
        best, room = readings[0], max(min(map(len, readings)) - 1, 0)
        head = min(_common_count(readings), room)
        tail = min(_common_count([it[::-1] for it in readings]), room - head)
        source = self._chain(source, best[:head], shared, 0.0)
        join = self._state_at(span_of(best[-tail])[0]) if tail else target
        best_score = log_score(best[head : len(best) - tail])
        for alternative, regret in zip(alternatives, regrets_nats(alternatives), strict=True):
            middle = alternative.items[head : len(alternative.items) - tail]
            own = (
                shared
                if shared["segment_confidence"] is None
                else shared | {"segment_confidence": alternative.confidence}
            )
            self._chain(source, middle, own, extra + best_score - regret - log_score(middle), join)
        if tail:
            self._chain(join, best[-tail:], shared, 0.0, target)

    def _state_at(self, seconds: float | None) -> int:
        return self.arcs.new_state(math.nan if seconds is None else seconds)

    def _is_at(self, state: int, seconds: float | None) -> bool:
        return seconds is None or self.arcs.time_seconds[state] == seconds


def _common_count(readings: Sequence[Sequence[Item]]) -> int:
    def agree(items: tuple[Item, ...]) -> bool:
        return len({(it.plain, *span_of(it)) if isinstance(it, Word) else id(it) for it in items}) == 1

    return sum(1 for _ in takewhile(agree, zip(*readings, strict=False)))
