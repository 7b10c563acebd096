"""New stretches of path for the words of another system that a lattice lacks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from lattice_store.combination.guide import Guide
from lattice_store.combination.pairing import NONE, Said
from lattice_store.model.lattice import Lattice
from lattice_store.recognizers.interface import Aligner
from lattice_store.support.compiled import Floats

_MOST_PAIRS = 3  # in a branch that is only a part of a disputed run
_MOST_RUN_PAIRS = 120
_OUT_OF_STEP_WORDS = 3

Pairs = Sequence[tuple[int, int]]  # a word of the guide and one of the reading, or NONE


class Edit(NamedTuple):
    low: int  # the guide's words from `low` up to `high` give way to the reading's from `first` up to `after`
    high: int
    first: int
    after: int


class Branch(NamedTuple):
    source: int  # states of the lattice
    target: int
    words: tuple[str, ...]
    spans: list[tuple[float, float]]  # of each word, on the lattice's clock
    acoustic: float
    lm: float
    unscored: int  # words whose acoustic score is only that of the words they replace


def disputed_runs(guide: Guide, said: Sequence[Said], pairs: Pairs) -> Iterator[list[Edit]]:
    """For each stretch in which the reading differs from the guide, an edit for each pair."""
    edits, low, first = [], 0, 0
    for ours, theirs in pairs:
        edits.append(Edit(low, low := low + (ours != NONE), first, first := first + (theirs != NONE)))

    def is_same(edit: Edit) -> bool:
        return [it.word for it in guide.said[edit.low : edit.high]] == [it.word for it in said[edit.first : edit.after]]

    return (list(run) for same, run in groupby(edits, is_same) if not same)


def is_out_of_step(run: Sequence[Edit]) -> bool:
    """One side has far more words here. The system has skipped speech, or written some where there was none."""
    fewer, more = sorted((run[-1].high - run[0].low, run[-1].after - run[0].first))
    return more - fewer >= _OUT_OF_STEP_WORDS + fewer


def edits_in(run: Sequence[Edit], has_aligner: bool) -> Iterator[Edit]:
    """The whole run first, and then its parts, so that a path may change sides at any word."""
    spans = [(at, end) for at in range(len(run)) for end in range(at + 1, min(at + _MOST_PAIRS, len(run)) + 1)]
    for at, end in dict.fromkeys([(0, len(run))] * (len(run) <= _MOST_RUN_PAIRS) + spans):
        edit = Edit(run[at].low, run[end - 1].high, run[at].first, run[end - 1].after)
        is_chain = end - at > 1 and edit.high - edit.low == edit.after - edit.first == end - at
        # Without an aligner, single words chain to the same score; and nothing says what leaving a word out would cost.
        if has_aligner or (edit.after > edit.first and not is_chain):
            yield edit


class Brancher:
    def __init__(self, lattice: Lattice, clock: Floats, guide: Guide, aligner: Aligner | None) -> None:
        self._lattice, self._guide, self._aligner = lattice, guide, aligner
        self._clock: list[float] = clock[guide.states].tolist()
        entering, leaving = (np.bincount(it, minlength=lattice.state_count) for it in (lattice.target, lattice.source))
        self._traffic: list[int] = np.minimum(entering, leaving)[guide.states].tolist()
        self._words = [it.word for it in guide.said]

    def branch(self, low: int, high: int, words: tuple[str, ...]) -> Branch | None:
        """`words` in the place of the guide's from `low` up to `high`. None if the aligner rules them out."""
        guide, clock = self._guide, self._clock
        before, after = guide.gap(low), guide.gap(high)
        # Join where the most paths meet, unless the words need more of the pauses around them.
        first = max(before, key=self._traffic.__getitem__) if low else 0
        last = max(after, key=self._traffic.__getitem__) if high < len(self._words) else len(clock) - 1
        gain, spans = self._aligned(low, high, words) if self._aligner else (0.0, self._spread(before, after, words))
        if not np.isfinite(gain):
            return None
        while spans and first > before[0] and clock[first] > spans[0][0]:
            first -= 1
        while spans and last < after[-1] and clock[last] < spans[-1][1]:
            last += 1
        unscored = 0 if self._aligner else max(len(words), high - low)
        if first == last or (low == high and clock[first] == clock[last]):  # no room, so take in a neighbour
            if high < len(self._words):
                wider = self.branch(low, high + 1, (*words, self._words[high]))
            else:
                wider = self.branch(low - 1, high, (self._words[low - 1], *words)) if low else None
            return wider and wider._replace(unscored=unscored)
        arcs = guide.arcs[first:last]
        times = np.clip(np.reshape(spans, (-1, 2)), clock[first], clock[last]).tolist()
        scores = float(self._lattice.acoustic[arcs].sum() + gain), float(self._lattice.lm[arcs].sum())
        return Branch(guide.states[first], guide.states[last], words, [(a, b) for a, b in times], *scores, unscored)

    def _aligned(self, low: int, high: int, words: tuple[str, ...]) -> tuple[float, list[tuple[float, float]]]:
        """How much likelier the aligner finds the words than the guide's, with a word of context on each side."""
        assert self._aligner is not None
        left, right = self._words[max(low - 1, 0) : low], self._words[high : high + 1]
        start, end = self._guide.gap(low - len(left))[0], self._guide.gap(high + len(right))[-1]
        span = self._clock[start], self._clock[end]
        log_prob, times = self._aligner.align(span, [*left, *words, *right])
        own = self._aligner.log_prob(span, [*left, *self._words[low:high], *right])
        return log_prob - own if np.isfinite(own) else -np.inf, times[len(left) : len(left) + len(words)]

    def _spread(self, before: range, after: range, words: tuple[str, ...]) -> list[tuple[float, float]]:
        """By their letters, over the words that they replace, or else over the pause."""
        start, end = sorted((self._clock[before[-1]], self._clock[after[0]]))
        bounds = np.cumsum([0, *map(len, words)]) / max(sum(map(len, words)), 1) * (end - start) + start
        return list(zip(bounds[:-1].round(6).tolist(), bounds[1:].round(6).tolist(), strict=True))
