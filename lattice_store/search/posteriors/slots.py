"""Align every path of a lattice with one word sequence, and sum what each word gives to each slot.

Xu, Povey, Mangu and Zhu, "Minimum Bayes Risk decoding and system combination based on a recursion for edit distance",
2011. A guess of n words has 2n + 1 slots: the odd ones hold its words, and the even ones the gaps around them. The
recursion runs on the lattice's states, with the exact arc posteriors of the expansion. A state is aligned only with
the words near it, so that time and memory grow with the length of a recording, and not with its square.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.search.expansion.tables import too_big
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.timeline import timeline_of
from lattice_store.support.compiled import Floats, Ints, Longs, kernel

NEAR_WORDS = 64  # on each side of a state

_NEGLIGIBLE = 1e-12
_BYTES_PER_CELL = 16
# A word between slots costs a little more than one in an empty slot, so that the slots get the statistics.
_INSERTION_COST = 1 + 1e-5


class Choice(NamedTuple):
    word: int  # index into the lattice's words, or PAUSE for no word
    posterior: float
    arc: int  # the one that gives most to it; -1 for no word


class Alignment(NamedTuple):
    expected_errors: float  # of the guess: an upper bound
    slots: dict[int, list[Choice]]  # those that hold any word, in order; the choices are by word, with PAUSE last


class SlotAligner:
    def __init__(self, posteriors: Posteriors) -> None:
        self._expansion = posteriors.expansion
        lattice = self._expansion.lattice
        self.timeline = timeline_of(lattice)
        arcs = np.flatnonzero(posteriors.arc_posterior > _NEGLIGIBLE)
        self._arcs = arcs = arcs[np.argsort(lattice.target[arcs], kind="stable")]
        states, ends = np.unique([lattice.source[arcs], lattice.target[arcs]], return_inverse=True)
        self._moment = self.timeline.moment[states]
        self._source, self._target = ends.reshape(2, -1)
        self._trust = np.ones(lattice.arc_count) if posteriors.arc_trust is None else posteriors.arc_trust
        mass = posteriors.arc_posterior[arcs] / self._trust[arcs]
        self._share = mass / np.bincount(self._target, mass)[self._target]

    def align(self, words: Sequence[int] | Ints, moments: Sequence[int] | Longs) -> Alignment:
        """`moments` are those at which the words begin. A word that the lattice lacks may be any unused index."""
        lattice, scoring = self._expansion.lattice, self._expansion.scoring
        if not len(self._arcs):
            return Alignment(float(len(words)), {})
        guess = np.full(2 * len(words) + 1, PAUSE, dtype=np.int32)
        guess[1::2] = words
        width = min(len(guess) + 1, 4 * NEAR_WORDS + 2)
        if len(self._moment) * width * _BYTES_PER_CELL > scoring.max_memory_mb * 10**6:
            raise too_big(lattice, scoring, f"consensus aligns {len(self._moment):,} states with {len(words):,} words")
        words_before = np.searchsorted(np.maximum.accumulate(np.asarray(moments, dtype=np.int64)), self._moment)
        low = np.clip(2 * (words_before - NEAR_WORDS), 0, len(guess) + 1 - width)
        low[0], low[-1] = 0, len(guess) + 1 - width
        graph = self._source, self._target, lattice.word[self._arcs], self._share
        risk, cells, amounts = _align(*graph, guess, low, width)
        slot, arc = np.divmod(cells, len(self._arcs))
        return Alignment(risk, self._choices(slot, self._arcs[arc], amounts))

    def _choices(self, slot: Longs, arcs: Longs, amounts: Floats) -> dict[int, list[Choice]]:
        """What calibration takes from a word goes to no choice: it stands for a word that nobody proposed."""
        word, taken = self._expansion.lattice.word[arcs], np.bincount(slot, amounts)
        amounts = amounts * self._trust[arcs]
        order = np.lexsort((-amounts, word, slot))
        firsts = np.flatnonzero(np.diff(slot[order], prepend=-1) | np.diff(word[order], prepend=-1))
        masses, heads = np.add.reduceat(amounts[order], firsts), order[firsts]
        slots: dict[int, list[Choice]] = {}
        for place, *choice in zip(
            *(it.tolist() for it in (slot[heads], word[heads], masses, arcs[heads])), strict=True
        ):
            slots.setdefault(place, []).append(Choice(*choice))
        for place, choices in slots.items():
            choices.append(Choice(PAUSE, 1 - taken.item(place), -1))
        return slots


@kernel
def _extend(before: Floats, word: int, guess: Ints, after: Floats, move: Ints) -> None:
    """The edit distances after one more arc. A move is 0 into a slot, 1 between slots, 2 past a slot.

    `after` and `guess` begin where `before` does, and may reach further.
    """
    insertion = 0.0 if word == PAUSE else _INSERTION_COST
    after[0], move[0] = before[0] + insertion, 1
    for at in range(1, len(after)):
        after[at], move[at] = before[at - 1] + (word != guess[at - 1]) if at <= len(before) else np.inf, 0
        if at < len(before) and before[at] + insertion < after[at]:
            after[at], move[at] = before[at] + insertion, 1
        if after[at - 1] + (guess[at - 1] != PAUSE) < after[at]:
            after[at], move[at] = after[at - 1] + (guess[at - 1] != PAUSE), 2


@kernel
def _align(
    source: Longs, target: Longs, word: Ints, share: Floats, guess: Ints, low: Longs, width: int
) -> tuple[float, Longs, Floats]:
    """The expected errors, and the mass that each word arc puts in each slot, keyed by `slot * arcs + arc`.

    Arcs come in the order of their targets. `share` is an arc's part of the posterior of its target. A state's row
    covers `width` positions of the guess from its `low` on, and `low` never falls along an arc.
    """
    distance, flow = np.zeros((len(low), width)), np.zeros((len(low), width))
    after, move = np.empty(len(guess) + 1), np.empty(len(guess) + 1, dtype=np.int32)
    for at in range(1, width):
        distance[0, at] = distance[0, at - 1] + (guess[at - 1] != PAUSE)
    for arc in range(len(source)):
        first = low[source[arc]]
        shift = low[target[arc]] - first
        _extend(distance[source[arc]], word[arc], guess[first:], after[: shift + width], move)
        for at in range(width):
            distance[target[arc], at] += share[arc] * after[shift + at]

    flow[-1, -1] = 1.0
    cells, amounts = [0][:0], [0.0][:0]
    for arc in range(len(source) - 1, -1, -1):
        first = low[source[arc]]
        shift = low[target[arc]] - first
        _extend(distance[source[arc]], word[arc], guess[first:], after[: shift + width], move)
        carried = 0.0
        for at in range(shift + width - 1, -1, -1):
            if at >= shift:
                carried += share[arc] * flow[target[arc], at - shift]
            if move[at] == 2:
                continue
            flow[source[arc], at - (move[at] == 0)] += carried
            if move[at] == 0 and word[arc] != PAUSE and carried > _NEGLIGIBLE:
                cells.append((first + at - 1) * len(source) + arc)
                amounts.append(carried)
            carried = 0.0
    return distance[-1, -1], np.array(cells), np.array(amounts)
