"""A trellis: the lattices that offer a list of candidates for each word position."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.lattice_builder import MAX_NAME_CHARACTERS
from lattice_store.model.scales import Scales
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import rank
from lattice_store.search.posteriors.pruning import keep_arcs
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Flags, Floats, Longs
from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy

MAX_CANDIDATES = 200  # at one position; every tagged candidate is joined to every one of the next position
_OTHER_METHOD = "use --method viterbi with --lm"


class Candidate(NamedTuple):
    word: str
    log_score: float  # the recognizer's; for a proposed word, ln of the odds that it is the truth and no offered one is
    proposed: bool = False


class Position(NamedTuple):
    candidates: tuple[Candidate, ...]  # the offered ones, best first, then the proposed ones
    state: int  # of the lattice, where the candidates' arcs begin


@dataclass(frozen=True, eq=False)
class Trellis:
    """The arrays have an entry for each candidate, by position."""

    lattice: Lattice
    positions: tuple[Position, ...]
    pause_log_score: float = 0.0  # of the arcs that lie between positions

    @lazy
    def candidates(self) -> list[Candidate]:
        return [candidate for position in self.positions for candidate in position.candidates]

    @lazy
    def words(self) -> list[str]:
        return [candidate.word for candidate in self.candidates]

    @lazy
    def log_scores(self) -> Floats:
        return np.array([candidate.log_score for candidate in self.candidates], dtype=np.float64)

    @lazy
    def proposed(self) -> Flags:
        return np.array([candidate.proposed for candidate in self.candidates], dtype=np.bool_)

    @lazy
    def first_candidate(self) -> Longs:
        """Position `p` has the candidates `first_candidate[p]:first_candidate[p + 1]`."""
        return np.cumsum([0, *(len(position.candidates) for position in self.positions)], dtype=np.int64)

    @lazy
    def position_of(self) -> Longs:
        return np.repeat(np.arange(len(self.positions)), np.diff(self.first_candidate))

    @lazy
    def relative_scores(self) -> Floats:
        """Each offered candidate's score over the best of its position, so from 0 to 1."""
        return np.exp(np.minimum(self.log_scores - self.log_scores[self.first_candidate[self.position_of]], 0))

    def is_true(self, reference: Sequence[str]) -> Flags:
        """Which candidates are the word of a reference that has one for each position."""
        pairs = zip(self.words, self.position_of.tolist(), strict=True)
        return np.array([word == reference[position] for word, position in pairs], dtype=np.bool_)


class Example(NamedTuple):
    """A trellis to train on."""

    trellis: Trellis
    reference: Sequence[str]  # a word for each position


def trellis_of(lattice: Lattice) -> Trellis:
    """A word that a position offers twice keeps its best score. The lattice's LM scores play no part."""
    if (lattice.target != lattice.source + 1).any() and lattice.origin.outline:
        lattice = _beside_its_best_path(lattice)
    if (lattice.target != lattice.source + 1).any():
        raise InputError(
            f"lattice {lattice.id} is not a trellis: its paths do not all pass through the same states, so it has "
            f"no list of candidates for each word position; {_OTHER_METHOD}"
        )
    if (longest := max(map(len, lattice.words), default=0)) > MAX_NAME_CHARACTERS:
        raise InputError(
            f"lattice {lattice.id} has a word of {longest:,} characters; the limit is {MAX_NAME_CHARACTERS}"
        )
    positions: list[Position] = []
    pause_log_score = 0.0
    for state, arcs in enumerate(pairwise(lattice.first_arc[:-1].tolist())):
        best: dict[str | None, float] = {}
        for arc in range(*arcs):
            word = lattice.word_at(arc)
            best[word] = max(best.get(word, -np.inf), float(lattice.acoustic[arc]))
        offered = [Candidate(word, score) for word, score in best.items() if word is not None]
        where = f"lattice {lattice.id} has, at position {len(positions) + 1},"
        if not offered:
            pause_log_score += best[None]
        elif None in best:
            raise InputError(f"{where} the choice of no word, which a trellis model cannot score; {_OTHER_METHOD}")
        elif len(offered) > MAX_CANDIDATES:
            raise InputError(f"{where} {len(offered):,} candidates; keep at most {MAX_CANDIDATES}, or {_OTHER_METHOD}")
        else:
            positions.append(Position(tuple(sorted(offered, key=lambda it: (-it.log_score, it.word))), state))
    return Trellis(lattice, tuple(positions), pause_log_score)


def _beside_its_best_path(line: Lattice) -> Lattice:
    """A line of a page, without the readings that split, join or drop words of its best."""
    labels = rank(expand(line, Scoring(Scales(lm_scale=0))), 1).labels
    best = labels[labels < line.arc_count]
    target, is_word = np.full(line.state_count, -1), np.zeros(line.state_count, np.bool_)
    target[line.source[best]], is_word[line.source[best]] = line.target[best], line.word[best] != PAUSE
    return keep_arcs(line, (target[line.source] == line.target) & (is_word[line.source] == (line.word != PAUSE)))
