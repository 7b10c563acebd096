"""How far word confidences can be believed. Each function takes a confidence a word, and whether the word is right."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

BINS = 10
_LEAST = 1e-7  # as in sclite, so that one word that is sure and wrong does not cost infinitely much


class Bin(NamedTuple):
    words: int
    confidence: float  # their mean
    accuracy: float  # the share of them that is right


def normalized_cross_entropy(confidences: ArrayLike, are_right: ArrayLike) -> float | None:
    """NIST's NCE: 1 is perfect, and 0 no better than one confidence for all. None if all or none are right."""
    right = np.asarray(are_right, dtype=np.bool_)
    if right.all() or not right.any():
        return None
    sure = np.clip(np.asarray(confidences, dtype=np.float64), _LEAST, 1 - _LEAST)
    share = right.mean()
    return float(1 - np.log(np.where(right, sure, 1 - sure)).sum() / np.log(np.where(right, share, 1 - share)).sum())


def reliability(confidences: ArrayLike, are_right: ArrayLike) -> list[Bin]:
    """Of `BINS` equally wide ranges of confidence, those that hold words, the lowest first."""
    sure = np.asarray(confidences, dtype=np.float64)
    place = np.clip(np.floor(sure * BINS), 0, BINS - 1).astype(np.int64)
    words, total, right = (np.bincount(place, it, BINS) for it in (None, sure, np.asarray(are_right, np.float64)))
    return [
        Bin(int(words[at]), float(total[at] / words[at]), float(right[at] / words[at])) for at in np.flatnonzero(words)
    ]


def expected_calibration_error(confidences: ArrayLike, are_right: ArrayLike) -> float | None:
    """The mean gap between confidence and accuracy over `reliability`'s bins, weighted by their words."""
    bins = reliability(confidences, are_right)
    words = sum(it.words for it in bins)
    return sum(it.words * abs(it.confidence - it.accuracy) for it in bins) / words if words else None
