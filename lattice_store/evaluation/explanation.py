"""A path's score taken apart, and what it would take to beat another path."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from lattice_store.model.language_model import END
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path
from lattice_store.model.scales import LN_10, TICKS_PER_NAT, Scales
from lattice_store.search.paths.best_paths import best_paths, total
from lattice_store.search.paths.nearest import nearest_paths
from lattice_store.search.scoring import Scoring

_NOISE_NATS = 1000 / TICKS_PER_NAT  # what rounding may leave of a sum over a long path


class Term(NamedTuple):
    """Scaled, so that the numbers of a path's terms add up to its score, but for its named scores."""

    word: str | None  # None for all that lies on wordless arcs
    acoustic: float
    lm: float
    penalty: float
    order: int | None = None  # of the n-gram that gave the LM score; 0 if the model lacks the word
    start: float | None = None  # seconds
    end: float | None = None


class BreakEven(NamedTuple):
    lm_scale: float
    wins_above: bool  # or else below


def nearest_path(lattice: Lattice, scoring: Scoring, words: Sequence[str]) -> Path:
    """The best-scoring of the paths with the fewest word errors against `words`."""
    nearest = nearest_paths(lattice, words, scoring.max_memory_mb)
    return best_paths(nearest.paths, replace(scoring, beam_nats=None))[0]


def terms_of(path: Path, scoring: Scoring) -> list[Term]:
    """One for each word, then one for </s>, and last one for the pauses. Only a model gives </s> a score."""
    scales = scoring.scales

    def term(word: str | None, acoustic: float, lm: float, penalty: float = 0.0) -> Term:
        return Term(word, total([acoustic * scales.acoustic_scale]), total([lm * scales.lm_scale]), penalty)

    tokens = path.tokens
    scores = scoring.model.score_sentence(path.words) if scoring.model else None
    end_lm = scores[-1].log10_prob * LN_10 if scores else 0.0
    terms = [
        term(it.word, it.acoustic, it.lm, scales.word_penalty)._replace(start=it.start_seconds, end=it.end_seconds)
        for it in tokens
    ]
    terms.append(term(END, 0.0, end_lm))
    if scores:
        terms = [it._replace(order=score.matched_order) for it, score in zip(terms, scores, strict=True)]
    rest = path.acoustic - math.fsum(it.acoustic for it in tokens), path.lm - end_lm - math.fsum(it.lm for it in tokens)
    return [*terms, term(None, *(value if abs(value) > _NOISE_NATS else 0.0 for value in rest))]


def break_even(
    path: Path, competitor: Path, scales: Scales, weights: Mapping[str, float] | None = None
) -> BreakEven | None:
    """The LM scale past which `path` beats `competitor`, if a scale of 0 or more does. A third path may beat both."""
    more_lm = path.lm - competitor.lm
    if abs(more_lm) <= _NOISE_NATS:
        return None
    more_words = len(path.tokens) - len(competitor.tokens)
    ahead = scales.acoustic_scale * (path.acoustic - competitor.acoustic) + scales.word_penalty * more_words
    ahead += sum(weights.get(name, 0.0) * (it - competitor.scores[name]) for name, it in path.scores.items() if weights)
    lm_scale = -ahead / more_lm
    return BreakEven(max(0.0, lm_scale), more_lm > 0) if more_lm > 0 or lm_scale > 0 else None
