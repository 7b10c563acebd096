"""Improve a path one stretch at a time, by scores that only whole texts have.

Each round scores the path's detours, takes those that gain, and looks for detours of the new path.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from lattice_store.combination.detours import END, Detour, Route, best_choice
from lattice_store.combination.guide import clock_of
from lattice_store.combination.shortlist import Change, Rescored, Shortlist
from lattice_store.combination.weights import AGREEMENT
from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.search.expansion.network import Expansion
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats

_MOST_ROUNDS = 4
_LEAST_DETOURS = 3
_CONTEXT_WORDS = 3  # a detour is scored again only once this many words on either side of it have changed


class Candidate(NamedTuple):
    words: tuple[str, ...]
    scored: int  # how many of them are to be scored; one more than all of them includes the end


class Rescorer(Protocol):
    """Bound to one lattice."""

    name: str
    lookahead_words: int | None  # how far past a change it is worth scoring; None for the whole text

    def cuts(self, route: Route, clock: Floats) -> Sequence[float]:
        """Where on the lattice's clock one window of text ends, and the next begins."""

    def log_probs(self, window: int, candidates: Sequence[Candidate]) -> list[list[float]]:
        """For each candidate, as many numbers as it has `scored`."""


def weighed(expansion: Expansion, scoring: Scoring) -> Expansion:
    """The same network under other scales and weights. Its `forward_ticks` are left behind."""
    ticks = np.rint(expansion.label_lm * scoring.scales.lm_scale * TICKS_PER_NAT)
    ticks[: expansion.lattice.arc_count] = scoring.arc_ticks(expansion.lattice)
    return replace(expansion, scoring=scoring, network=expansion.network._replace(label_ticks=ticks))


def alternatives(route: Route, views: Sequence[Expansion], per_word: float) -> list[Detour]:
    """The best detours under each view, and one for each word that another system proposed."""
    lattice = route.expansion.lattice
    votes = [values > 0 for name, values in lattice.scores.items() if name.startswith(AGREEMENT)]
    wanted = np.flatnonzero(np.any(votes, axis=0)) if votes else None
    count = _LEAST_DETOURS + int(per_word * len(route.words))
    found: dict[tuple[int, int, tuple[str, ...]], Detour] = {}
    for view in views:
        for detour in Route(view, route.edges.tolist()).detours(count, wanted):
            found.setdefault((detour.low, detour.high, detour.words), detour)
    return list(found.values())


def improve(
    views: Sequence[Expansion], rescorers: Sequence[Rescorer], weights: Mapping[str, float], per_word: float | None
) -> Shortlist:
    """Start from the best path of the first view. `weights` has every score, and no detour of the result gains.

    Each view gives `per_word` detours for each word. With None there are none, and the path is only scored.
    """
    route = Route.best(views[0])
    clock = clock_of(views[0].lattice)
    judges = [_Judge(rescorer, route, clock) for rescorer in rescorers]
    seen = {route.words}
    while True:
        detours = [] if per_word is None else alternatives(route, views, per_word)
        detours = [it for it in detours if all(one.can_score(route, it) for one in judges)]
        shortlist = Shortlist(route, detours, {one.rescorer.name: one.score(route, detours) for one in judges})
        gains = sum((weights[name] * values for name, values in shortlist.gains.items()), np.zeros(len(detours)))
        taken = [detours[at] for at in best_choice(detours, gains.tolist())]
        better = route.taking(taken) if taken and len(seen) < _MOST_ROUNDS else None
        if better is None or better.words in seen:
            return shortlist
        seen.add((route := better).words)


class _Judge:
    """One rescorer's work on one lattice, with what earlier rounds found."""

    def __init__(self, rescorer: Rescorer, route: Route, clock: Floats) -> None:
        lattice = route.expansion.lattice
        self.rescorer = rescorer
        cuts = rescorer.cuts(route, clock)
        self._window_count = len(cuts) + 1
        middles = (clock[lattice.source] + clock[lattice.target]) / 2
        self._window_of_arc: list[int] = np.searchsorted(cuts, middles).tolist()
        self._own: dict[tuple[int, tuple[str, ...]], list[float]] = {}
        self._changes: dict[tuple[object, ...], Change] = {}

    def can_score(self, route: Route, detour: Detour) -> bool:
        return len(self._windows(route, detour)) == 1

    def _windows(self, route: Route, detour: Detour) -> set[int]:
        """Those of the words that it takes out and puts in."""
        first = detour.low - int(np.searchsorted(route.word_steps, detour.first))
        new = [it.arc for it in detour.steps if route.word_of(it) is not None][first : first + len(detour.words)]
        old = [route.steps[at].arc for at in route.word_steps[detour.low : detour.high]]
        return {self._window_of_arc[arc] for arc in old + new if arc != END}

    def score(self, route: Route, detours: Sequence[Detour]) -> Rescored:
        windows = [self._window_of_arc[route.steps[at].arc] for at in route.word_steps]
        bounds = np.searchsorted(np.maximum.accumulate([0, *windows])[1:], np.arange(self._window_count + 1)).tolist()
        members: list[list[int]] = [[] for _ in range(self._window_count)]
        for at, detour in enumerate(detours):
            members[self._windows(route, detour).pop()].append(at)
        word_scores, ends = [], 0.0
        changes: dict[int, Change] = {}
        for window, (first, after) in enumerate(pairwise(bounds)):
            edits = [(detours[at].low - first, detours[at].high - first, detours[at].words) for at in members[window]]
            own, found = self._score_window(window, route.words[first:after], edits)
            word_scores += own[:-1]
            ends += own[-1]
            changes |= dict(zip(members[window], found, strict=True))
        return Rescored([*word_scores, ends], [changes[at] for at in range(len(detours))])

    def _score_window(
        self, window: int, words: tuple[str, ...], edits: Sequence[tuple[int, int, tuple[str, ...]]]
    ) -> tuple[list[float], list[Change]]:
        lookahead = self.rescorer.lookahead_words
        ahead, behind = (len(words) + 1,) * 2 if lookahead is None else (lookahead, _CONTEXT_WORDS)
        edits = [(min(max(low, 0), len(words)), min(max(high, 0), len(words)), new) for low, high, new in edits]
        keys = [
            (window, words[max(low - behind, 0) : low], words[low:high], new, words[high : high + ahead])
            for low, high, new in edits
        ]
        wanted = {key: edit for key, edit in zip(keys, edits, strict=True) if key not in self._changes}
        if wanted or (window, words) not in self._own:
            texts = [(*words[:low], *new, *words[high:]) for low, high, new in wanted.values()]
            ends = [low + len(new) + ahead for low, _, new in wanted.values()]
            candidates = [Candidate(text, min(end, len(text) + 1)) for text, end in zip(texts, ends, strict=True)]
            own, *rows = self.rescorer.log_probs(window, [Candidate(words, len(words) + 1), *candidates])
            self._own[window, words] = own
            for (key, (low, high, new)), row in zip(wanted.items(), rows, strict=True):
                self._changes[key] = Change(sum(row) - sum(own[: high + ahead]), tuple(row[low : low + len(new)]))
        return self._own[window, words], [self._changes[key] for key in keys]
