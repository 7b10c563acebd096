"""What one position of a trellis says about a word, as named numbers. `combined` and recovery weigh them.

The names and their definitions are part of the model file's format.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from lattice_store.handwriting.trellis import Position, Trellis
from lattice_store.support.compiled import Floats

Features = dict[str, Floats]
PROPOSED = "proposed "  # begins the name of a feature of proposed words, which have weights of their own
_READINGS = 10  # how many of a position's best candidates describe it
_ALIGNED_READINGS = 3
_MAX_SPREADS = 30.0


class ScoreUnit(NamedTuple):
    """Makes the scores of different recognizers alike. Features stop at the range that training saw."""

    best_log_score: float
    spread: float  # the standard deviation of the log scores at one position
    least_top: float  # in spreads below `best_log_score`, of a position's best candidate
    least_margin: float  # in spreads below the best of its position, of any candidate


def score_unit(trellises: Sequence[Trellis]) -> ScoreUnit:
    rows = [np.array([it.log_score for it in at.candidates]) for trellis in trellises for at in trellis.positions]
    spread = float(np.concatenate([row - row.mean() for row in rows]).std())
    spread, tops = spread if spread > 1e-9 else 1.0, [float(row[0]) for row in rows]
    lowest = min(tops) - max(tops), min(float(row[-1] - row[0]) for row in rows)
    return ScoreUnit(max(tops), spread, *(max(gap / spread, -_MAX_SPREADS) for gap in lowest))


class WordEvidence:
    """What the recognizer made of one position."""

    def __init__(self, position: Position, unit: ScoreUnit) -> None:
        offered = [candidate for candidate in position.candidates if not candidate.proposed]
        log_scores = np.array([candidate.log_score for candidate in offered])
        self.offered = [candidate.word for candidate in offered]
        self.margins: Floats = np.maximum((log_scores - log_scores[0]) / unit.spread, unit.least_margin)
        self.top = float(np.clip((log_scores[0] - unit.best_log_score) / unit.spread, unit.least_top, 0))
        self.words = self.offered[:_READINGS]
        self.shares: Floats = np.exp(self.margins[:_READINGS]) / np.exp(self.margins[:_READINGS]).sum()
        self.length = float(self.shares @ [len(word) for word in self.words])

    def doubt(self) -> Features:
        """Signs that the truth was left out."""
        top, length, lead = self.top, self.length, float(self.shares[0])
        signs = {
            "always": 1,
            "top": top,
            "top^2": top * top,
            "length": length,
            "top*length": top * length,
            "lead": lead,
        }
        return {name: np.full(1, value, dtype=np.float64) for name, value in signs.items()}

    def scores(self) -> Features:
        """Of the offered words. A score means more, the longer the writing is."""
        margin, lengths = self.margins, np.array([len(word) for word in self.offered])
        level = np.exp((self.top + margin) / 3)
        return {
            "margin": margin,
            "margin^2": margin * margin,
            "margin*top": margin * self.top,
            "margin*length": margin * self.length,
            "score*word length": (self.top + margin) * lengths,
            "level": level,
            "level*length": level * self.length,
            "is best": 1.0 * (margin == 0),
            "log rank": np.log1p((margin[:, None] < margin).sum(axis=1)),
        }

    def likeness(self, words: Sequence[str], lengths: Floats, log_priors: Floats) -> Features:
        """Of any words: how common they are, and how near to what was read."""
        distances = cdist(self.words, words, scorer=Levenshtein.distance).astype(np.float64)
        distance, excess = self.shares @ distances, lengths - self.length
        return {
            "prior": log_priors,
            "prior*top": log_priors * self.top,
            "prior*length": log_priors * self.length,
            "log word length": np.log(lengths),
            "excess length": excess,
            "excess length*top": excess * self.top,
            "length gap": np.abs(excess),
            "length gap*top": np.abs(excess) * self.top,
            "distance": distance,
            "distance*top": distance * self.top,
            "distance/length": distance / np.maximum(lengths, self.length),
            "distance to best": distances[0],
            "least distance": distances.min(axis=0),
        }

    def spelling(self, word: str, proposed: bool) -> Iterator[tuple[str, float]]:
        """The word's letters, and the slips that would turn it into the best candidates. A name may repeat."""
        prefix = PROPOSED if proposed else ""
        yield f"{prefix}word {word}", 1.0 if proposed else 0.5
        yield f"{prefix}begins {word[0]}", 0.5
        yield f"{prefix}ends {word[-1]}", 0.5
        for letter in word:
            yield f"{prefix}has {letter}", 0.5
        for read, share in zip(self.words[:_ALIGNED_READINGS], self.shares.tolist(), strict=False):
            for kind, at, read_at in cast(list[tuple[str, int, int]], Levenshtein.editops(word, read).as_list()):
                written, seen = "" if kind == "insert" else word[at], "" if kind == "delete" else read[read_at]
                yield f"slip {written}>{seen}", 2 * share
        if proposed:
            for read in self.words:
                yield f"{PROPOSED}{word} for {read}", 0.5


def weighed(features: Features, weights: dict[str, float]) -> Floats:
    scores: Floats = np.array([weights.get(name, 0.0) for name in features]) @ np.array(list(features.values()))
    return scores
