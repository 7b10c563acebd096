"""Error recovery: propose words that the recognizer left out (footnotes 1 and 4 of the paper, which gives no method).

One model says how likely it is that a position lacks the truth, and another which common word the truth then is.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lattice_store.handwriting.evidence import Features, ScoreUnit, WordEvidence, weighed
from lattice_store.handwriting.trellis import Candidate, Position, Trellis
from lattice_store.support.compiled import Flags, Floats
from lattice_store.support.lazy import lazy

PROPOSALS = 8  # at each position


@dataclass(frozen=True, eq=False)
class Recovery:
    words: tuple[str, ...]  # that can be proposed
    log_priors: Floats
    doubt_weights: dict[str, float]
    likeness_weights: dict[str, float]

    @lazy
    def index(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    @lazy
    def _lengths(self) -> Floats:
        return np.array([len(word) for word in self.words], dtype=np.float64)

    def left_out(self, reading: WordEvidence) -> tuple[Flags, Features]:
        """Which of the words a position lacks, and the likeness of every word."""
        lacks = np.ones(len(self.words), dtype=np.bool_)
        lacks[[self.index[word] for word in reading.offered if word in self.index]] = False
        return lacks, reading.likeness(self.words, self._lengths, self.log_priors)

    def with_proposals(self, trellis: Trellis, unit: ScoreUnit) -> Trellis:
        return replace(trellis, positions=tuple(self._extended(position, unit) for position in trellis.positions))

    def _extended(self, position: Position, unit: ScoreUnit) -> Position:
        reading = WordEvidence(position, unit)
        lacks, likeness = self.left_out(reading)
        words, scores = np.flatnonzero(lacks), weighed(likeness, self.likeness_weights)[lacks]
        if not len(words):
            return position
        scores -= scores.max()
        log_odds = scores - np.log(np.exp(scores).sum()) + weighed(reading.doubt(), self.doubt_weights)
        best = np.argsort(-log_odds.round(9), kind="stable")[:PROPOSALS]
        proposals = (Candidate(self.words[words[at]], float(log_odds[at]), proposed=True) for at in best)
        return position._replace(candidates=(*position.candidates, *proposals))
