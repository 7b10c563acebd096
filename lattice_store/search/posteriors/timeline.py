"""Which arcs stand at the same place in an utterance, whether or not the lattice has times."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.support.compiled import Floats, Ints, Longs, kernel

_SHORTEST_WORD_SECONDS = 1e-6


class Timeline(NamedTuple):
    """A *moment* for each state: a whole number that rises with time, and with every word on any path.

    A word spans the moments from its source's up to its target's. Words that share a moment are therefore never on one
    path, and their posteriors add up to at most 1. Without times, the most words since the start stand in for them.
    """

    moment: Longs  # by state
    numbers: Longs  # the distinct state numbers, rising
    moment_of_number: Longs

    def of_numbers(self, numbers: ArrayLike) -> Longs:
        return self.moment_of_number[np.searchsorted(self.numbers, np.asarray(numbers, dtype=np.int64))]


def timeline_of(lattice: Lattice) -> Timeline:
    numbers, place = np.unique(lattice.state_number, return_inverse=True)  # vertices of one state share a moment
    seconds = np.empty(len(numbers))
    seconds[place] = np.where(np.isnan(lattice.time_seconds), 0.0, lattice.time_seconds)
    _advance(seconds, place, lattice.source, lattice.target, lattice.word)
    moment_of_number = np.unique(seconds, return_inverse=True)[1]
    return Timeline(moment_of_number[place], numbers, moment_of_number)


@kernel
def _advance(seconds: Floats, place: Longs, source: Ints, target: Ints, word: Ints) -> None:
    for _ in range(len(seconds)):
        settled = True
        for arc in range(len(source)):
            earliest = seconds[place[source[arc]]] + (_SHORTEST_WORD_SECONDS if word[arc] != PAUSE else 0.0)
            if seconds[place[target[arc]]] < earliest:
                seconds[place[target[arc]]], settled = earliest, False
        if settled:
            return


def overlapping_groups(start: Longs, end: Longs, mass: Floats, least_mass: float) -> Iterator[Longs]:
    """Part spans into groups that each share a moment, the heaviest first within each stretch of overlapping spans.

    Yields the positions of each group's members. Groups lighter than `least_mass` are left out.
    """
    by_start = np.argsort(start, kind="stable")
    firsts = np.flatnonzero(np.append(True, start[by_start][1:] >= np.maximum.accumulate(end[by_start])[:-1]))
    is_heavy = np.add.reduceat(np.append(mass[by_start], 0.0), firsts) >= least_mass
    for first, after in compress(pairwise([*firsts.tolist(), len(mass)]), is_heavy):
        rest = by_start[first:after]
        if len(rest) and start[rest[-1]] < end[rest].min():
            yield rest
            continue
        while len(rest) and mass[rest].sum() >= least_mass:
            moments, level = mass_by_moment(start[rest], end[rest], mass[rest])
            peak = level[:-1].argmax()
            covers = (start[rest] <= moments[peak]) & (moments[peak] < end[rest])
            if not covers.any() or mass[rest[covers]].sum() < least_mass:
                break
            yield rest[covers]
            rest = rest[~covers]


def mass_by_moment(start: Longs, end: Longs, mass: Floats) -> tuple[Longs, Floats]:
    """The moments at which the summed mass of these spans changes, and the sum from each on."""
    moments, place = np.unique(np.append(start, end), return_inverse=True)
    return moments, np.cumsum(np.bincount(place, np.append(mass, -mass), len(moments)))
