"""Scores for the readings of a transcript, from confidences that may be missing, unsorted or sum to over 1."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from lattice_loaders.transcripts.model import Alternative, Item, Word, best_words

_LEAST_CONFIDENCE = 1e-6
_SUREST = 0.999  # so that a language model can still overrule it
_LEAST_REGRET_NATS = 1e-3  # so that the engine's own choice stays the best path


def log_confidence(confidence: float | None) -> float:
    """0 for one that is missing, or is no probability."""
    return math.log(max(confidence, _LEAST_CONFIDENCE)) if confidence is not None and 0 <= confidence <= 1 else 0.0


def log_score(items: Sequence[Item]) -> float:
    return sum(log_confidence(word.confidence) for word in best_words(items))


def regrets_nats(alternatives: Sequence[Alternative]) -> list[float]:
    """How far each lies below the first.

    The others together get at most what the confidence of the words that they contradict leaves over. They share it by
    their own confidences; without those, each gets half as much as the one before. A confusion network is unchanged.
    """
    best, *competitors = alternatives
    words = best_words(best.items)
    rated_total = sum(math.exp(log_confidence(it.confidence)) for it in competitors if it.confidence is not None)
    regrets = [0.0]
    for rank, competitor in enumerate(competitors, start=1):
        sureness = _contradicted(words, competitor) if len(words) > 1 or best.confidence is None else None
        sureness = best.confidence if sureness is None else sureness
        halving = rank * math.log(2)
        if sureness is None or not 0 <= sureness <= 1:
            regrets.append(halving)
            continue
        own, room = log_confidence(sureness), math.log(1 - min(sureness, _SUREST))
        if competitor.confidence is None:
            regrets.append(max(own - room, 0.0) + halving)
        else:
            share = log_confidence(competitor.confidence) + min(room - math.log(rated_total), 0.0)
            regrets.append(max(own - share, _LEAST_REGRET_NATS))
    return regrets


def _contradicted(words: Sequence[Word], competitor: Alternative) -> float | None:
    """The highest confidence among the words that the competitor lacks."""
    rated = sorted((it.confidence, it.plain) for it in words if it.confidence is not None)
    offered = Counter(it.plain for it in best_words(competitor.items))
    for confidence, plain in reversed(rated):
        offered[plain] -= 1
        if offered[plain] < 0:
            return confidence
    return None
