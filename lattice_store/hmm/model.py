"""A hidden Markov model with emissions on transitions, unrolled over its observations into a lattice.

Each word gets its own copy of its states. The arc that enters a word carries it, and the arcs inside carry none, so
the lattice grows linearly with the observations, and holds every reading whatever language model comes later.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.lattice_builder import build_lattice, index_words
from lattice_store.model.path import Path
from lattice_store.model.scales import TICKS_PER_NAT, to_ticks
from lattice_store.search.expansion.network import Expansion
from lattice_store.search.paths.best_paths import paths_of, rank, total
from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy

BOUNDARY = 0  # the place of the boundary state
_BYTES_PER_ARC = 160  # at the peak, while the lattice is built


class Transition(NamedTuple):
    source: str
    target: str
    probability: float
    emissions: Mapping[str, float] | None  # None for a null transition

    def log_prob(self, symbol: str | None) -> float:
        """Of taking it and emitting `symbol`, or nothing. In whole ticks, so that sums are equal on every route."""
        emission = float(symbol is None) if self.emissions is None else self.emissions.get(symbol or "", 0.0)
        if not (self.probability and emission):
            return -math.inf
        return (to_ticks(math.log(self.probability)) + to_ticks(math.log(emission))) / TICKS_PER_NAT


class Word(NamedTuple):
    text: str | None  # None for a pause
    states: tuple[str, ...]


class Move(NamedTuple):
    """A transition between two places. A place is the boundary, or one state of one word."""

    source: int
    target: int
    word: str | None  # that it begins
    transition: Transition


@dataclass(frozen=True, eq=False)
class Hmm:
    """Its null transitions form no cycle."""

    boundary: str
    transitions: tuple[Transition, ...]
    words: tuple[Word, ...]

    @lazy
    def symbols(self) -> frozenset[str]:
        return frozenset(symbol for transition in self.transitions for symbol in transition.emissions or ())

    @lazy
    def place_states(self) -> list[str]:
        return [self.boundary, *(state for word in self.words for state in word.states)]

    @lazy
    def moves(self) -> list[Move]:
        between = defaultdict(list)
        for transition in self.transitions:
            between[transition.source, transition.target].append(transition)
        steps: list[tuple[int, int, str | None]] = [(place, place, None) for place in range(len(self.place_states))]
        first = 1
        for word in self.words:
            places = range(first, first + len(word.states))
            steps += [(BOUNDARY, first, word.text), *((*pair, None) for pair in pairwise([*places, BOUNDARY]))]
            first = places.stop
        names = self.place_states
        return [Move(*step, transition) for step in steps for transition in between[names[step[0]], names[step[1]]]]


def unroll(hmm: Hmm, lattice_id: str, symbols: Sequence[str], frame_shift_seconds: float, max_mb: int) -> Lattice:
    """A state's number is `observations read * places + place`."""
    places, steps, moves = len(hmm.place_states), len(symbols), hmm.moves
    if (steps + 1) * len(moves) > min(max_mb * 10**6 // _BYTES_PER_ARC, 2**31 - 2):
        raise InputError(
            f"sequence {lattice_id} needs more than the limit of {max_mb:,} MB: it has {steps:,} observations, and "
            f"the words have {len(moves):,} transitions; raise --max-memory, or split the sequence"
        )
    seen, symbol = index_words(symbols)
    log_probs = np.array([[move.transition.log_prob(it) for move in moves] for it in [*seen, None]])
    acoustic = np.maximum(log_probs[[*symbol, -1]], log_probs[-1])  # a row a step; after the last, only null moves
    step, move = np.nonzero(acoustic > -np.inf)
    source, target, emits = np.array([(it.source, it.target, it.transition.emissions is not None) for it in moves]).T
    words, word = index_words([it.word for it in moves])
    numbers = np.arange((steps + 1) * places)
    try:
        return build_lattice(
            lattice_id,
            source=step * places + source[move],
            target=(step + emits[move]) * places + target[move],
            words=words,
            word=np.array(word)[move],
            acoustic=acoustic[step, move],
            lm=np.zeros(len(move)),
            time_seconds=np.round(numbers // places * frame_shift_seconds, 9),
            start=BOUNDARY,
            finals={steps * places: (0.0, 0.0)},
            state_number=numbers,
            origin=Origin(format="hmm", frame_shift_seconds=frame_shift_seconds),
        )
    except InputError:
        raise InputError(
            f"sequence {lattice_id} has probability 0: no words emit its {steps:,} observations and end in "
            f"{hmm.boundary}; check the sequence and the model"
        ) from None


def readings(hmm: Hmm, expansion: Expansion, count: int) -> Iterator[tuple[Path, list[str]]]:
    """The best paths of an unrolled model, with tokens that span whole words, each with its state sequence."""
    lattice, ranking = expansion.lattice, rank(expansion, count)
    place = lattice.state_number % len(hmm.place_states)
    for path, span in zip(paths_of(expansion, count), pairwise(ranking.first_label), strict=True):
        labels = ranking.labels[slice(*span)]
        arcs = labels[labels < lattice.arc_count]
        reached = lattice.target[arcs]
        firsts, ends = np.flatnonzero(lattice.word[arcs] >= 0), np.flatnonzero(place[reached] == BOUNDARY)
        acoustic = lattice.acoustic[arcs].tolist()
        tokens = tuple(
            replace(token, end_seconds=lattice.time_at(reached[last]), acoustic=total(acoustic[first : last + 1]))
            for token, first, last in zip(path.tokens, firsts, ends[np.searchsorted(ends, firsts)], strict=True)
        )
        yield replace(path, tokens=tokens), [hmm.place_states[it] for it in [BOUNDARY, *place[reached].tolist()]]
