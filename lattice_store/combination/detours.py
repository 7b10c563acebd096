"""The nearest alternatives of a path: each leaves it at one place and comes back.

An n-best list spends itself on the combinations of a few doubts. A list of detours has each doubt once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.search.expansion.network import Expansion, Network
from lattice_store.search.paths.best_paths import rank
from lattice_store.support.compiled import Floats, Longs, kernel

END = -1  # in the place of an arc: the end of the sentence
_TRACES_A_DETOUR = 20  # most arcs only shift a word's times


class Step(NamedTuple):
    arc: int
    lm: float  # natural log, given the words before


class Detour(NamedTuple):
    """It takes in the route's next word too. So two detours on one path have a word of the route between them."""

    first: int  # it takes the place of the route's steps from `first` up to `after`
    after: int
    steps: tuple[Step, ...]
    later_lm: float  # what it changes in the LM scores of the steps after it
    low: int  # in words, it puts `words` in the place of those from `low` up to `high`
    high: int
    words: tuple[str, ...]
    gain: float  # in score, over the route


class Route:
    """A path through an expansion."""

    def __init__(self, expansion: Expansion, edges: Sequence[int]) -> None:
        self.expansion = expansion
        self.edges = np.array(edges, dtype=np.int64)
        self._labels: list[int] = expansion.network.edge_label[self.edges].tolist()
        self.steps = self._steps_of(self._labels)
        self.word_steps = [at for at, step in enumerate(self.steps) if self.word_of(step) is not None]
        self.words = self.words_of(self.steps)

    @classmethod
    def best(cls, expansion: Expansion) -> Route:
        labels = rank(expansion, 1).labels
        route = cls.along(expansion, labels[labels < expansion.lattice.arc_count].tolist())
        assert route is not None
        return route

    @classmethod
    def along(cls, expansion: Expansion, arcs: Sequence[int]) -> Route | None:
        """None if a beam has cut these arcs out of the expansion."""
        first_edge, edge_target, edge_label, _ = expansion.network
        lattice, edges, node = expansion.lattice, [], 0

        def edge_with(source: int, arc: int) -> list[int]:
            found = np.flatnonzero(edge_label[first_edge[source] : first_edge[source + 1]] == arc)
            return [int(first_edge[source] + found[0])] if len(found) else []

        for arc in arcs:
            model_steps = (
                it for it in range(first_edge[node], first_edge[node + 1]) if edge_label[it] >= lattice.arc_count
            )
            through = (
                [it, *found]
                for it in model_steps
                if edge_target[it] < len(first_edge) - 2 and (found := edge_with(edge_target[it], arc))
            )
            taken = edge_with(node, arc) or next(through, [])
            if not taken:
                return None
            edges += taken
            node = edge_target[edges[-1]]
        return cls(expansion, [*edges, first_edge[node]]) if first_edge[node] < first_edge[node + 1] else None

    def word_of(self, step: Step) -> str | None:
        return None if step.arc == END else self.expansion.lattice.word_at(step.arc)

    def words_of(self, steps: Sequence[Step]) -> tuple[str, ...]:
        return tuple(word for step in steps if (word := self.word_of(step)) is not None)

    def taking(self, detours: Sequence[Detour]) -> Route | None:
        """The detours are in order, and do not overlap."""
        steps = list(self.steps)
        for detour in reversed(detours):
            steps[detour.first : detour.after] = detour.steps
        return Route.along(self.expansion, [step.arc for step in steps if step.arc != END])

    def detours(self, count: int, wanted_arcs: Longs | None = None) -> list[Detour]:
        """The `count` best that change the words in distinct ways, and the best through each of `wanted_arcs`."""
        network, lattice = self.expansion.network, self.expansion.lattice
        sources = np.repeat(np.arange(len(network.first_edge) - 1), np.diff(network.first_edge))
        before, after, through, best_edge = _pinned(network, self.edges)
        through[self._labels] = -np.inf
        through = through[: lattice.arc_count]
        place = {node: at for at, node in enumerate([0, *network.edge_target[self.edges].tolist()])}
        is_step = (np.array(self._labels) < lattice.arc_count).tolist()
        is_step[-1] = True
        steps_before = np.cumsum([0, *is_step]).tolist()
        traced: set[tuple[int, float]] = set()

        def trace(arcs: Longs) -> Iterator[Detour]:
            for arc in arcs.tolist():
                if (arc, through[arc]) in traced:
                    continue
                edges = [best_edge[arc]]
                while sources[edges[0]] not in place:
                    edges.insert(0, before[sources[edges[0]]])
                while network.edge_target[edges[-1]] not in place:
                    edges.append(after[network.edge_target[edges[-1]]])
                labels = network.edge_label[edges].tolist()
                traced.update((label, through[arc]) for label in labels)
                leaves, joins = place[sources[edges[0]]], place[network.edge_target[edges[-1]]]
                if leaves and not is_step[leaves - 1]:  # between a model step and its arc
                    labels.insert(0, self._labels[leaves := leaves - 1])
                if not is_step[joins - 1]:
                    labels.append(self._labels[(joins := joins + 1) - 1])
                gain = through[arc] / TICKS_PER_NAT
                yield self._detour(steps_before[leaves], steps_before[joins], self._steps_of(labels), gain)

        ranked = np.argsort(-through, kind="stable")
        ranked = ranked[np.isfinite(through[ranked])]
        found: dict[tuple[int, int, tuple[str, ...]], Detour] = {}

        def keep(detour: Detour) -> None:
            key = detour.low, detour.high, detour.words
            if (detour.words or detour.low < detour.high) and (key not in found or found[key].gain < detour.gain):
                found[key] = detour

        for detour in islice(trace(ranked), count * _TRACES_A_DETOUR):
            keep(detour)
            if len(found) >= count:
                break
        for detour in trace(ranked[np.isin(ranked, wanted_arcs)]) if wanted_arcs is not None else ():
            keep(detour)
        return list(found.values())

    def _steps_of(self, labels: Sequence[int]) -> list[Step]:
        steps, lm = [], 0.0
        for at, label in enumerate(labels, start=1):
            lm += self.expansion.label_lm.item(label)
            if label < self.expansion.lattice.arc_count or at == len(labels):
                steps.append(Step(label if label < self.expansion.lattice.arc_count else END, lm))
                lm = 0.0
        return steps

    def _detour(self, first: int, after: int, steps: list[Step], gain: float) -> Detour:
        low, high = np.searchsorted(self.word_steps, [first, after]).tolist()
        words = self.words_of(steps)
        while words and low < high and words[0] == self.words[low]:
            words, low = words[1:], low + 1
        while words and low < high and words[-1] == self.words[high - 1]:
            words, high = words[:-1], high - 1
        least_after = self.word_steps[high] + 1 if high < len(self.words) else len(self.steps)
        later_lm = 0.0
        while after > least_after and len(steps) > 1 and steps[-1].arc == self.steps[after - 1].arc:
            after -= 1
            later_lm += steps.pop().lm - self.steps[after].lm
        steps += self.steps[after:least_after]
        return Detour(first, max(after, least_after), tuple(steps), later_lm, low, high, words, gain)


def best_choice(detours: Sequence[Detour], gains: Sequence[float]) -> list[int]:
    """Which detours to take for the most gain in all: their positions, in the order of the route."""
    best: list[tuple[int, float, list[int]]] = [(0, 0.0, [])]  # up to a step: the gain, and the detours
    for at in sorted((at for at, gain in enumerate(gains) if gain > 1e-7), key=lambda at: detours[at].after):
        _, gain, taken = next(it for it in reversed(best) if it[0] <= detours[at].first)
        if gain + gains[at] > best[-1][1]:
            best.append((detours[at].after, gain + gains[at], [*taken, at]))
    return best[-1][2]


def edited(words: Sequence[str], detours: Sequence[Detour]) -> list[str]:
    result = list(words)
    for detour in reversed(detours):
        result[detour.low : detour.high] = detour.words
    return result


@kernel
def _pinned(network: Network, route: Longs) -> tuple[Longs, Longs, Floats, Longs]:
    """Best edges into and out of each node, where a path that touches the route follows it from there on.

    Then for each label, the most that a path through it gains over the route, and its edge on that path.
    """
    first_edge, edge_target, edge_label, label_ticks = network
    count = len(first_edge) - 1
    forward, backward, is_on = np.full(count, -np.inf), np.full(count, -np.inf), np.zeros(count, dtype=np.bool_)
    ticks = forward[0] = backward[0] = 0.0
    is_on[0] = True
    for edge in route:
        ticks += label_ticks[edge_label[edge]]
        forward[edge_target[edge]], backward[edge_target[edge]], is_on[edge_target[edge]] = ticks, -ticks, True
    before, after = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    for node in range(count):
        for edge in range(first_edge[node], first_edge[node + 1]):
            target, ticks = edge_target[edge], forward[node] + label_ticks[edge_label[edge]]
            if not is_on[target] and ticks > forward[target]:
                forward[target], before[target] = ticks, edge
    through, best_edge = np.full(len(label_ticks), -np.inf), np.zeros(len(label_ticks), dtype=np.int64)
    for node in range(count - 1, -1, -1):
        for edge in range(first_edge[node], first_edge[node + 1]):
            label = edge_label[edge]
            ticks = label_ticks[label] + backward[edge_target[edge]]
            if not is_on[node] and ticks > backward[node]:
                backward[node], after[node] = ticks, edge
            if forward[node] + ticks > through[label]:
                through[label], best_edge[label] = forward[node] + ticks, edge
    return before, after, through, best_edge
