"""Minimum Bayes risk decoding, and the confusion network that comes with it.

Xu, Povey, Mangu and Zhu, "Minimum Bayes Risk decoding and system combination based on a recursion for edit distance",
2011. All paths are aligned with a guess that has an empty slot around each word; each slot then takes its likeliest
word, until nothing changes. It needs no times. The recursion runs on the lattice's states, with the exact arc
posteriors of the expansion.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.path import Path
from lattice_store.search.expansion.tables import too_big
from lattice_store.search.paths.best_paths import best_paths, rank, tokens_of
from lattice_store.search.paths.nearest import nearest_paths
from lattice_store.search.posteriors.confidence import as_probability
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.support.compiled import Floats, Ints, Longs, kernel

_NEGLIGIBLE = 1e-12
_LEAST_ALTERNATIVE = 1e-3
_MAX_ROUNDS = 30
_BYTES_PER_CELL = 16
# A word between slots costs a little more than one in an empty slot, so that the slots get the statistics.
_INSERTION_COST = 1 + 1e-5


class Slot(NamedTuple):
    """The words that compete at one place, likeliest first. None is "no word". Their posteriors add up to 1."""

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
    expansion = posteriors.expansion
    lattice = expansion.lattice
    arcs = np.flatnonzero(posteriors.arc_posterior > _NEGLIGIBLE)
    arcs = arcs[np.argsort(lattice.target[arcs], kind="stable")]
    states, ends = np.unique([lattice.source[arcs], lattice.target[arcs]], return_inverse=True)
    source, target = ends.reshape(2, -1)
    mass = posteriors.arc_posterior[arcs]
    share = mass / np.bincount(target, mass)[target]

    labels = rank(expansion, 1).labels
    guess = lattice.word[labels[labels < lattice.arc_count]]
    slots: list[Slot] = []
    risk = 0.0
    for _ in range(_MAX_ROUNDS if len(arcs) else 0):
        words = guess[guess != PAUSE]
        padded = np.full(2 * len(words) + 1, PAUSE, dtype=np.int32)
        padded[1::2] = words
        if len(states) * (len(padded) + 1) * _BYTES_PER_CELL > expansion.scoring.max_memory_mb * 10**6:
            raise too_big(
                lattice, expansion.scoring, f"consensus aligns {len(states):,} states with {len(words):,} words"
            )
        risk, cells, amounts = _align(source, target, lattice.word[arcs], share, padded)
        slots, guess = _slots(lattice, padded, cells // len(arcs), arcs[cells % len(arcs)], amounts)
        if np.array_equal(guess, padded):
            break
    return ConfusionNetwork(tuple(slots), risk)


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


def _slots(lattice: Lattice, guess: Ints, slot_of: Longs, arcs: Longs, amounts: Floats) -> tuple[list[Slot], Ints]:
    """The slots that hold any word, and the winner of every slot. On a tie the guess stays."""
    slots, winners = [], np.full(len(guess), PAUSE, dtype=np.int32)
    order = np.argsort(slot_of, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(slot_of[order])) + 1) if len(order) else ():
        place = slot_of[members[0]]
        words, word_of = np.unique(lattice.word[arcs[members]], return_inverse=True)
        masses = np.bincount(word_of, amounts[members])
        pairs = [*zip(words.tolist(), masses.tolist(), strict=True), (PAUSE, 1 - masses.sum())]
        ranked = sorted((-as_probability(mass), word != guess[place], word) for word, mass in pairs)
        winners[place] = ranked[0][2]
        choices = tuple((None if word == PAUSE else lattice.words[word], -mass) for mass, _, word in ranked if mass)
        likeliest = next(word for _, _, word in ranked if word != PAUSE)
        arc = int(arcs[members[(amounts[members] * (words[word_of] == likeliest)).argmax()]])
        if any(word for word, _ in choices):
            slots.append(Slot(choices, lattice.time_at(lattice.source[arc]), lattice.time_at(lattice.target[arc]), arc))
    return slots, winners


@kernel
def _extend(before: Floats, word: int, guess: Ints, after: Floats, move: Ints) -> None:
    """The edit distances after one more arc. A move is 0 into a slot, 1 between slots, 2 past a slot."""
    insertion = 0.0 if word == PAUSE else _INSERTION_COST
    after[0], move[0] = before[0] + insertion, 1
    for at in range(1, len(after)):
        after[at], move[at] = before[at - 1] + (word != guess[at - 1]), 0
        if before[at] + insertion < after[at]:
            after[at], move[at] = before[at] + insertion, 1
        if after[at - 1] + (guess[at - 1] != PAUSE) < after[at]:
            after[at], move[at] = after[at - 1] + (guess[at - 1] != PAUSE), 2


@kernel
def _align(source: Longs, target: Longs, word: Ints, share: Floats, guess: Ints) -> tuple[float, Longs, Floats]:
    """The expected errors, and the mass that each word arc puts in each slot, keyed by `slot * arcs + arc`.

    Arcs come in the order of their targets. `share` is an arc's part of the posterior of its target.
    """
    width = len(guess) + 1
    distance, flow = np.zeros((target[-1] + 1, width)), np.zeros((target[-1] + 1, width))
    after, move = np.empty(width), np.empty(width, dtype=np.int32)
    for at in range(1, width):
        distance[0, at] = distance[0, at - 1] + (guess[at - 1] != PAUSE)
    for arc in range(len(source)):
        _extend(distance[source[arc]], word[arc], guess, after, move)
        for at in range(width):
            distance[target[arc], at] += share[arc] * after[at]

    flow[-1, -1] = 1.0
    cells, amounts = [0][:0], [0.0][:0]
    for arc in range(len(source) - 1, -1, -1):
        _extend(distance[source[arc]], word[arc], guess, after, move)
        carried = 0.0
        for at in range(width - 1, -1, -1):
            carried += share[arc] * flow[target[arc], at]
            if move[at] == 2:
                continue
            flow[source[arc], at - (move[at] == 0)] += carried
            if move[at] == 0 and word[arc] != PAUSE and carried > _NEGLIGIBLE:
                cells.append((at - 1) * len(source) + arc)
                amounts.append(carried)
            carried = 0.0
    return distance[-1, -1], np.array(cells), np.array(amounts)
