"""A path and its detours as a small lattice, whose arcs are copies of the original's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lattice_store.combination.detours import END, Detour, Route, Step
from lattice_store.combination.weights import ACOUSTIC, LM, WORDS
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.support.compiled import Floats
from lattice_store.support.lazy import lazy


class Change(NamedTuple):
    """What one rescorer makes of one detour."""

    gain: float
    word_scores: tuple[float, ...]  # of its new words


class Rescored(NamedTuple):
    word_scores: list[float]  # of each word of the route, and last of all that belongs to no word
    changes: list[Change]


@dataclass(frozen=True)
class Shortlist:
    route: Route
    detours: Sequence[Detour]
    rescored: Mapping[str, Rescored] = field(default_factory=dict)

    @lazy
    def gains(self) -> dict[str, Floats]:
        """What each detour changes in each score, unscaled."""
        lattice = self.route.expansion.lattice
        arcs = {ACOUSTIC: lattice.acoustic, WORDS: lattice.word != PAUSE, **lattice.scores}
        table = np.pad(np.column_stack(list(arcs.values())), ((0, 1), (0, 0)))  # the last row is END's

        def totals(steps: Sequence[Step]) -> Floats:
            return np.append(table[[it.arc for it in steps]].sum(axis=0), sum(it.lm for it in steps))

        rows = [totals(it.steps) - totals(self.route.steps[it.first : it.after]) for it in self.detours]
        gains = dict(zip([*arcs, LM], np.reshape(rows, (-1, len(arcs) + 1)).T, strict=True))
        gains[LM] += [it.later_lm for it in self.detours]
        return gains | {name: np.array([it.gain for it in part.changes]) for name, part in self.rescored.items()}

    def lattice(self, written: Mapping[int, tuple[str, bool]]) -> Lattice:
        """Its `lm` is that of the route's scoring. What a detour changes further on lies on a pause at its end.

        `written` gives steps of the route another written form, and says whether it joins the word before.
        """
        route, original = self.route, self.route.expansion.lattice
        last_state = original.state_count - 1
        by_word = np.array([part.word_scores for part in self.rescored.values()]).reshape(-1, len(route.words) + 1).T
        along = np.zeros((len(route.steps), len(self.rescored)))
        along[[*route.word_steps, -1]] = by_word

        def reached(step: Step) -> int:
            return last_state if step.arc == END else int(original.target[step.arc])

        steps, named = list(route.steps), list(along)
        states = [0, *map(reached, steps)]  # of the original
        sources, targets = list(range(len(steps))), list(range(1, len(steps) + 1))
        for at, detour in enumerate(self.detours):
            changes = [part.changes[at] for part in self.rescored.values()]
            low, high = np.searchsorted(route.word_steps, [detour.first, detour.after])
            new = np.array([it.word_scores for it in changes]).reshape(len(changes), len(detour.words)).T
            own = np.zeros((len(detour.steps), len(changes)))
            own[[route.word_of(it) is not None for it in detour.steps]] = np.vstack(
                [by_word[low : detour.low], new, by_word[detour.high : high]]
            )
            rest = along[detour.first : detour.after].sum(axis=0) + [it.gain for it in changes] - own.sum(axis=0)
            chain = [detour.first, *range(len(states), len(states) + len(detour.steps)), detour.after]
            steps += [*detour.steps, Step(END, detour.later_lm)]
            named += [*own, rest]
            states += map(reached, detour.steps)
            sources += chain[:-1]
            targets += chain[1:]
        arcs = np.array([it.arc for it in steps])
        notes = original.annotations_at(arcs)
        forms = {
            route.steps[at].arc: (None if text == route.word_of(route.steps[at]) else text, joins or None)
            for at, (text, joins) in written.items()
        }
        for side, name in enumerate(("written", "joined") if forms else ()):
            column = notes.setdefault(name, np.full(len(arcs), None))
            column[:] = [
                forms[arc][side] if arc in forms else old for arc, old in zip(arcs.tolist(), column, strict=True)
            ]
        small = build_lattice(
            original.id,
            source=sources,
            target=targets,
            words=original.words,
            word=np.append(original.word, PAUSE)[arcs],
            acoustic=np.append(original.acoustic, 0.0)[arcs],
            lm=[it.lm for it in steps],
            time_seconds=original.time_seconds[states],
            start=0,
            finals={len(route.steps): (0.0, 0.0)},
            state_number=original.state_number[states],
            scales=original.scales,
            scores=original.scores_at(arcs) | dict(zip(self.rescored, np.array(named).T, strict=True)),
            annotations=notes,
        )
        return replace(small, origin=original.origin)
