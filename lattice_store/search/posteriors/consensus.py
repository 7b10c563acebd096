"""Minimum Bayes risk decoding, and the confusion network that comes with it.

All paths are aligned with a guess, at first the best path (see `slots`); each slot then takes its likeliest word, until
nothing changes. It needs no times.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.path import Path
from lattice_store.search.paths.best_paths import best_paths, rank, tokens_of
from lattice_store.search.paths.nearest import nearest_paths
from lattice_store.search.posteriors.confidence import as_probability
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.slots import Choice, SlotAligner

_LEAST_ALTERNATIVE = 1e-3
_MAX_ROUNDS = 30


class Slot(NamedTuple):
    """The words that compete at one place, likeliest first. None is "no word".

    Their posteriors add up to 1, or if calibrated to less: the rest is for words that nobody proposed.
    """

    choices: tuple[tuple[str | None, float], ...]
    start_seconds: float | None  # of the likeliest word
    end_seconds: float | None
    arc: int  # the one that gives most to the likeliest word


@dataclass(frozen=True)
class ConfusionNetwork:
    slots: tuple[Slot, ...]
    expected_errors: float  # of the consensus: an upper bound

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(word for slot in self.slots if (word := slot.choices[0][0]) is not None)


def confusion_network(posteriors: Posteriors) -> ConfusionNetwork:
    lattice, aligner = posteriors.expansion.lattice, SlotAligner(posteriors)
    labels = rank(posteriors.expansion, 1).labels
    arcs = labels[labels < lattice.arc_count]
    arcs = arcs[lattice.word[arcs] != PAUSE]
    for _ in range(_MAX_ROUNDS):
        guess = {2 * at + 1: word for at, word in enumerate(lattice.word[arcs].tolist())}
        risk, slots = aligner.align(lattice.word[arcs], aligner.timeline.moment[lattice.source[arcs]])
        ranked = {place: _ranked(choices, guess.get(place, PAUSE)) for place, choices in slots.items()}
        winners = {place: choices[0] for place, choices in ranked.items() if choices[0].word != PAUSE}
        if {place: winner.word for place, winner in winners.items()} == guess:
            break
        arcs = np.array([winner.arc for winner in winners.values()], dtype=np.int32)
    return ConfusionNetwork(tuple(slot for choices in ranked.values() if (slot := _slot(lattice, choices))), risk)


def consensus_path(posteriors: Posteriors) -> Path:
    """The words need not be a path of the lattice. The scores are those of the best path among the nearest to them."""
    lattice, scoring = posteriors.expansion.lattice, posteriors.expansion.scoring
    network = confusion_network(posteriors)
    nearest = nearest_paths(lattice, network.words, scoring.max_memory_mb)
    path = best_paths(nearest.paths, scoring)[0]
    slots = [slot for slot in network.slots if slot.choices[0][0] is not None]
    tokens = path.tokens
    if nearest.errors:
        arcs = np.array([slot.arc for slot in slots], dtype=np.int32)
        lm = lattice.lm[arcs] * scoring.uses_lattice_lm
        if scoring.model:
            lm += np.array([it.log10_prob for it in scoring.model.score_sentence(network.words)[:-1]]) * np.log(10)
        tokens = tuple(tokens_of(lattice, arcs, lm))
    rated = (
        replace(
            token,
            confidence=slot.choices[0][1],
            alternatives=tuple((word or "", mass) for word, mass in slot.choices[1:] if mass >= _LEAST_ALTERNATIVE),
        )
        for token, slot in zip(tokens, slots, strict=True)
    )
    return replace(path, tokens=tuple(rated))


def _ranked(choices: list[Choice], guessed: int) -> list[Choice]:
    """Likeliest first. On a tie the guess stays."""
    tidy = (Choice(word, as_probability(mass), arc) for word, mass, arc in choices)
    return sorted(tidy, key=lambda it: (-it.posterior, it.word != guessed, it.word))


def _slot(lattice: Lattice, ranked: list[Choice]) -> Slot | None:
    arc = next((it.arc for it in ranked if it.word != PAUSE and it.posterior), None)
    if arc is None:
        return None
    choices = tuple((None if word == PAUSE else lattice.words[word], mass) for word, mass, _ in ranked if mass)
    return Slot(choices, lattice.time_at(lattice.source[arc]), lattice.time_at(lattice.target[arc]), arc)
