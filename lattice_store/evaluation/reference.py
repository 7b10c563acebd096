"""A reference, and how a hypothesis is laid against it: as one text, or for STM a segment at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby
from typing import NamedTuple

from lattice_store.evaluation.matching import Matcher, pair_at
from lattice_store.evaluation.notation import CLOSE, OPEN, first_reading
from lattice_store.evaluation.word_errors import ErrorCounts, Pair, total
from lattice_store.model.reference_text import ReferenceSegment, ReferenceText


class HypothesisText(NamedTuple):
    """A hypothesis. The other lists, where it has them, have an entry for each token."""

    tokens: Sequence[str]
    confidences: Sequence[float | None] | None = None
    middles: Sequence[float | None] | None = None  # in seconds
    has_exact_times: bool = True  # False if they were estimated, as inside a subtitle
    places: Sequence[tuple[str, int]] = ()  # where it is a path: the lattice and the place of the word it came from


class Judged(NamedTuple):
    pair: Pair
    source: range  # the positions in `HypothesisText` that its hypothesis came from
    speaker: str | None  # of the reference, at this word or the one before


class _Utterance(NamedTuple):
    segments: Sequence[int]
    positions: Sequence[int]  # in `HypothesisText`


@dataclass(frozen=True)
class Reference:
    """Its methods take a hypothesis as it is written, as a text or as words, and bring it to the matcher's form."""

    text: ReferenceText
    tokens: Sequence[Sequence[str]]  # of each segment
    matcher: Matcher

    @property
    def words(self) -> list[str]:
        """In the form that is compared, with the first alternative of each choice."""
        words = first_reading(self.matcher.prepare(self.scored_tokens))
        return words[:-1] if self.matcher.has_spaces else words

    @property
    def scored_tokens(self) -> Sequence[str]:
        return self._said(self._scored_segments)

    @property
    def ignored(self) -> list[tuple[float, float]]:
        """The stretches of time that are not scored."""
        segments = self.text.segments if self.text.style == "stm" else ()
        return [(it.start_seconds or 0.0, _end(it)) for it in segments if it.is_ignored]

    def errors(self, hyp: HypothesisText | Sequence[str]) -> int:
        return total(self.counts(hyp)).errors

    def align(self, hyp: HypothesisText | Sequence[str]) -> list[Pair]:
        return [it.pair for utterance in self.judge(hyp) for it in utterance]

    def rights(self, words: Sequence[str]) -> list[bool]:
        """For each of these words, whether all that it became is right. One that normalization drops is right."""
        wrong = {at for it in chain(*self.judge(words)) if it.pair.kind != "correct" for at in it.source}
        return [at not in wrong for at in range(len(words))]

    def counts(self, hyp: HypothesisText | Sequence[str]) -> list[ErrorCounts]:
        """For each utterance, the counts of `judge`; but faster."""
        hyp, matcher = hyp if isinstance(hyp, HypothesisText) else HypothesisText(hyp), self.matcher
        if self.text.style != "stm" and len(self.tokens) == 1:
            return [matcher.count(matcher.prepare(self.tokens[0]), matcher.prepare(hyp.tokens))]
        return [
            matcher.count(matcher.prepare(self._said(it.segments)), matcher.prepare(_at(hyp.tokens, it.positions)))
            for it in self._utterances(hyp)
        ]

    def judge(self, hyp: HypothesisText | Sequence[str]) -> Iterator[list[Judged]]:
        """The alignment of each utterance."""
        hyp = hyp if isinstance(hyp, HypothesisText) else HypothesisText(hyp)
        for segments, positions in self._utterances(hyp):
            speakers = [self.text.segments[at].speaker for at in segments for _ in self.tokens[at]]
            said, found = self.matcher.traced(self._said(segments)), self.matcher.traced(_at(hyp.tokens, positions))
            texts = [token for token, _ in said], [token for token, _ in found]
            speaker = speakers[0] if speakers else self._first_speaker(segments)
            judged = []
            for step in self.matcher.steps(*texts):
                source = range(0)
                if step.reference is not None:
                    speaker = speakers[said[step.reference][1].start]
                if step.hypothesis is not None:
                    local = found[step.hypothesis][1]
                    source = range(positions[local[0]], positions[local[-1]] + 1)
                judged.append(Judged(pair_at(step, *texts), source, speaker))
            yield judged

    def judge_by_speaker(self, hyp: HypothesisText) -> Iterator[tuple[str | None, list[Judged]]]:
        """`judge`, with each utterance cut where its speaker changes."""
        for (segments, _), utterance in zip(self._utterances(hyp), self.judge(hyp), strict=True):
            if not utterance:
                yield self._first_speaker(segments), []
            yield from ((speaker, list(turn)) for speaker, turn in groupby(utterance, lambda it: it.speaker))

    def _first_speaker(self, segments: Sequence[int]) -> str | None:
        return self.text.segments[segments[0]].speaker if segments else None

    @property
    def _scored_segments(self) -> Sequence[int]:
        if self.text.style != "stm":
            return range(len(self.tokens))
        return [at for at, it in enumerate(self.text.segments) if not it.is_ignored]

    def _said(self, segments: Sequence[int]) -> Sequence[str]:
        return self.tokens[segments[0]] if len(segments) == 1 else [it for at in segments for it in self.tokens[at]]

    def _utterances(self, hyp: HypothesisText) -> list[_Utterance]:
        everything = range(len(hyp.tokens))
        if self.text.style != "stm" or (hyp.middles is None and hyp.tokens):
            return [_Utterance(self._scored_segments, everything)]
        held = _by_time(hyp, self.text.segments)
        if hyp.has_exact_times:
            return [_Utterance([at], held[at]) for at in self._scored_segments]
        return [_Utterance(self._scored_segments, [it for at in self._scored_segments for it in held[at]])]


def _by_time(hyp: HypothesisText, segments: Sequence[ReferenceSegment]) -> list[list[int]]:
    """As in sclite, a segment takes the next words whose middles lie before its end, and the last takes the rest.

    A choice stays whole, and goes by its latest word.
    """
    held: list[list[int]] = [[] for _ in segments]
    segment = depth = first = 0
    latest = -math.inf
    for at, (token, middle) in enumerate(zip(hyp.tokens, hyp.middles or (), strict=True)):
        depth += (token == OPEN) - (token == CLOSE)
        latest = latest if middle is None else max(latest, middle)
        if not depth:
            while segment < len(segments) - 1 and latest >= _end(segments[segment]):
                segment += 1
            held[segment] += range(first, at + 1)
            first = at + 1
    return held


def _end(segment: ReferenceSegment) -> float:
    return math.inf if segment.end_seconds is None else segment.end_seconds


def _at(tokens: Sequence[str], positions: Sequence[int]) -> Sequence[str]:
    return tokens if len(positions) == len(tokens) else [tokens[at] for at in positions]
