"""Make a lattice smaller, and keep every path with its words, scores, times and posterior."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.model.topology import group_by
from lattice_store.search.posteriors.timeline import timeline_of
from lattice_store.support.compiled import Ints, Longs

_NOTHING = 0  # the kind of an arc that has no word, score or annotation


def compact(lattice: Lattice) -> Lattice:
    """Merge states of one moment that have the same incoming arcs, or the same outgoing ones, until none are left.

    A state whose only way in, or out, is an arc of nothing is merged with the other end of that arc.
    """
    while True:
        smaller = _merged(_merged(lattice, is_forward=True), is_forward=False)
        if smaller is lattice:
            return lattice
        lattice = smaller


def _merged(lattice: Lattice, is_forward: bool) -> Lattice:
    near, far = (lattice.target, lattice.source) if is_forward else (lattice.source, lattice.target)
    times = np.nan_to_num(lattice.time_seconds, nan=np.inf).tolist()
    places = list(zip(timeline_of(lattice).moment.tolist(), times, strict=True))
    inner_states = range(1, lattice.state_count - 1)
    twin = _twins(inner_states if is_forward else inner_states[::-1], places, near, far, _kinds(lattice))
    kept = twin[near] == near
    if kept.all():
        return lattice
    merged = build_lattice(
        lattice.id,
        source=twin[lattice.source[kept]],
        target=twin[lattice.target[kept]],
        words=lattice.words,
        word=lattice.word[kept],
        acoustic=lattice.acoustic[kept],
        lm=lattice.lm[kept],
        time_seconds=lattice.time_seconds,
        start=0,
        finals={lattice.state_count - 1: (0.0, 0.0)},
        scales=lattice.scales,
        scores=lattice.scores_at(kept),
        annotations=lattice.annotations_at(kept),
    )
    return replace(merged, origin=lattice.origin)


def _kinds(lattice: Lattice) -> Longs:
    """A number for each arc, which it shares with those that differ from it only in their states."""
    columns = [lattice.word.tolist(), *(it.tolist() for it in (lattice.acoustic, lattice.lm, *lattice.scores.values()))]
    notes = [[it if it is None else repr(it) for it in column] for column in lattice.annotations.values()]
    numbers: dict[Hashable, int] = {(PAUSE, *[0.0] * (len(columns) - 1), *[None] * len(notes)): _NOTHING}
    return np.array([numbers.setdefault(it, len(numbers)) for it in zip(*columns, *notes, strict=True)], np.int64)


def _twins(states: range, places: Sequence[Hashable], near: Ints, far: Ints, kinds: Longs) -> Ints:
    """For each state, the one that stands for it. A state is compared by its arcs to those that come before it."""
    first, arcs = group_by(near, len(places))
    bounds, others, kind = first.tolist(), far[arcs].tolist(), kinds[arcs].tolist()
    twin = list(range(len(places)))
    seen: dict[Hashable, int] = {}
    for state in states:
        own = sorted((twin[others[at]], kind[at]) for at in range(bounds[state], bounds[state + 1]))
        if len(own) == 1 and own[0][1] == _NOTHING and places[own[0][0]] == places[state]:
            twin[state] = own[0][0]
        else:
            twin[state] = seen.setdefault((places[state], *own), state)
    return np.array(twin, dtype=np.int32)
