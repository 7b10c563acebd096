"""Choose the arcs of a lattice that a picture shows.

Most arcs of a speech lattice repeat a likelier one with slightly other times. So a sketch takes the best path and the
reference, and then the likeliest other words, each joined to what is there by as few arcs as will do.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.search.expansion.network import Expansion, expand
from lattice_store.search.paths.best_paths import rank
from lattice_store.search.paths.nearest import nearest_paths
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.timeline import overlapping_groups, timeline_of
from lattice_store.support.compiled import Flags, Floats, Ints, Longs, kernel

_LEAST_POSTERIOR = 1e-6  # of a word that is worth a detour
_COST_PER_NAT = 0.1  # of an arc's improbability, where drawing one more arc costs 1


@dataclass(frozen=True, eq=False)
class Sketch:
    lattice: Lattice
    arcs: Longs  # those to draw, rising
    posterior: Floats  # of each, with that of the hidden arcs that have its word at its place
    best: frozenset[int]
    reference: frozenset[int]  # the arcs of the path nearest to it
    reference_errors: int | None  # of that path
    histories: Sequence[str] | None  # by state, for an expansion


def sketch(
    posteriors: Posteriors,
    max_arcs: int,
    reference: Sequence[str] | None = None,
    histories: Sequence[str] | None = None,
    window_seconds: tuple[float, float] = (-math.inf, math.inf),
) -> Sketch:
    """Within the window, the best path and the reference are drawn however many arcs they take."""
    lattice = posteriors.expansion.lattice
    best = _best_arcs(posteriors.expansion)
    errors, nearest = (None, []) if reference is None else _nearest_arcs(posteriors.expansion, reference)
    seconds = lattice.time_seconds
    visible = ~((seconds[lattice.target] < window_seconds[0]) | (seconds[lattice.source] > window_seconds[1]))
    drawn = np.zeros(lattice.arc_count, dtype=np.bool_)
    drawn[best + nearest] = True
    posterior = posteriors.arc_posterior.copy()
    if visible.sum() <= max_arcs:
        drawn[:] = True
    else:
        groups = _same_words(posteriors, histories)
        _add_detours(lattice, posterior, [it for it in groups if visible[it].any()], drawn, visible, max_arcs)
        for group in (it for it in groups if drawn[it].any()):
            shown = group[drawn[group]]
            posterior[shown[posterior[shown].argmax()]] += posterior[group[~drawn[group]]].sum()
    arcs = np.flatnonzero(drawn & visible)
    return Sketch(lattice, arcs, posterior[arcs], frozenset(best), frozenset(nearest), errors, histories)


def _best_arcs(expansion: Expansion) -> list[int]:
    return [label for label in rank(expansion, 1).labels.tolist() if label < expansion.lattice.arc_count]


def _nearest_arcs(expansion: Expansion, words: Sequence[str]) -> tuple[int, list[int]]:
    lattice, scoring = expansion.lattice, replace(expansion.scoring, beam_nats=None)
    errors, paths = nearest_paths(
        replace(lattice, state_number=np.arange(lattice.state_count)), words, scoring.max_memory_mb
    )

    def key(graph: Lattice, arc: int) -> tuple[str | None, float, float]:
        return graph.word_at(arc), graph.acoustic[arc], graph.lm[arc]

    arcs = []
    for step in _best_arcs(expand(paths, scoring)):
        source, target = paths.state_number[[paths.source[step], paths.target[step]]]
        leaving = range(lattice.first_arc[source], lattice.first_arc[source + 1])  # a deletion matches none of them
        arcs += [arc for arc in leaving if lattice.target[arc] == target and key(lattice, arc) == key(paths, step)][:1]
    return errors, arcs


def _same_words(posteriors: Posteriors, histories: Sequence[str] | None) -> list[Longs]:
    """Groups of arcs that have one word at one place, and lead to one history. The likeliest come first."""
    lattice, posterior = posteriors.expansion.lattice, posteriors.arc_posterior
    moment = timeline_of(lattice).moment
    kind = lattice.word.astype(np.int64) + 1
    if histories is not None:
        kind += np.unique(np.array(histories), return_inverse=True)[1][lattice.target] * (len(lattice.words) + 1)
    arcs = np.flatnonzero((lattice.word != PAUSE) & (posterior > _LEAST_POSTERIOR**2))
    start, end = (kind[arcs] * lattice.state_count + moment[ends[arcs]] for ends in (lattice.source, lattice.target))
    groups = [arcs[group] for group in overlapping_groups(start, end, posterior[arcs], _LEAST_POSTERIOR)]
    return sorted(groups, key=lambda group: -posterior[group].sum())


def _add_detours(
    lattice: Lattice, posterior: Floats, groups: list[Longs], drawn: Flags, visible: Flags, max_arcs: int
) -> None:
    price = 1 - _COST_PER_NAT * np.log(np.maximum(posterior, 1e-300))
    source, target, last = lattice.source, lattice.target, lattice.state_count - 1
    room, is_stale = max_arcs - (drawn & visible).sum(), True
    for group in groups:
        if room <= 0:
            return
        if drawn[group].any():
            continue
        if is_stale:
            cost = np.where(drawn, 0.0, price)
            before, arc_in = _cheapest(source, target, cost, np.arange(lattice.arc_count), 0, last + 1)
            after, arc_out = _cheapest(target, source, cost, np.arange(lattice.arc_count)[::-1].copy(), last, last + 1)
        arc = group[(before[source[group]] + price[group] + after[target[group]]).argmin()]
        detour = [*_trace(arc, source, arc_in, drawn), arc, *_trace(arc, target, arc_out, drawn)]
        if is_stale := visible[detour].sum() <= room:
            drawn[detour] = True
            room -= visible[detour].sum()


def _trace(arc: int, state_of: Ints, arc_of: Longs, drawn: Flags) -> Iterator[int]:
    """The arcs from this one to what is drawn."""
    while (arc := arc_of[state_of[arc]]) >= 0 and not drawn[arc]:
        yield arc


@kernel
def _cheapest(near: Ints, far: Ints, cost: Floats, arcs: Longs, origin: int, states: int) -> tuple[Floats, Longs]:
    """The least cost from `origin` to each state, and the last arc of that way. `arcs` is in topological order."""
    least, last_arc = np.full(states, np.inf), np.full(states, -1)
    least[origin] = 0.0
    for arc in arcs:
        if least[near[arc]] + cost[arc] < least[far[arc]]:
            least[far[arc]], last_arc[far[arc]] = least[near[arc]] + cost[arc], arc
    return least, last_arc
