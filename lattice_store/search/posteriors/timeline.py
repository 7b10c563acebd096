"""Which arcs stand at the same place in an utterance, whether or not the lattice has times."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.topology import sort_by_value
from lattice_store.support.compiled import Floats, Ints, Longs, kernel, sized_kernel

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
    return _timeline(lattice.source, lattice.target, lattice.word, lattice.state_number, lattice.time_seconds)


@sized_kernel
def _timeline(source: Ints, target: Ints, word: Ints, state_number: Longs, time_seconds: Floats) -> Timeline:
    place, count = ranks(state_number)  # vertices of one state share a moment
    numbers, seconds, moment = np.empty(count, np.int64), np.empty(count), np.empty(len(place), np.int64)
    for state in range(len(place)):
        numbers[place[state]] = state_number[state]
        seconds[place[state]] = 0.0 if np.isnan(time_seconds[state]) else time_seconds[state]
    _advance(seconds, place, source, target, word)
    moment_of_number = ranks(seconds)[0]
    for state in range(len(place)):
        moment[state] = moment_of_number[place[state]]
    return Timeline(moment, numbers, moment_of_number)


@kernel
def ranks(values: Longs | Floats) -> tuple[Longs, int]:
    """Each value's place among the distinct ones, and how many those are."""
    order, rank, count = np.arange(len(values), dtype=np.int32), np.empty(len(values), np.int64), 0
    sort_by_value(order, values)
    for at in range(len(order)):
        count += at == 0 or values[order[at]] != values[order[at - 1]]
        rank[order[at]] = count - 1
    return rank, count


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


@sized_kernel
def mass_by_moment(start: Longs, end: Longs, mass: Floats) -> tuple[Longs, Floats]:
    """The moments at which the summed mass of these spans changes, and the sum from each on."""
    edges = np.empty(2 * len(mass), np.int64)
    for span in range(len(mass)):
        edges[span], edges[len(mass) + span] = start[span], end[span]
    place, count = ranks(edges)
    moments, level = np.empty(count, np.int64), np.zeros(count)
    for edge in range(len(edges)):
        moments[place[edge]] = edges[edge]
        level[place[edge]] += mass[edge] if edge < len(mass) else -mass[edge - len(mass)]
    for at in range(1, count):
        level[at] += level[at - 1]
    return moments, level
