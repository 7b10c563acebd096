"""Fit error recovery to the positions of a corpus that lack the truth."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lattice_store.handwriting.choices import Choices
from lattice_store.handwriting.evidence import Features, ScoreUnit, WordEvidence
from lattice_store.handwriting.recovery import Recovery
from lattice_store.handwriting.trellis import Example
from lattice_store.support.compiled import Flags, Floats

POOL_WORDS = 1000
_MAX_MISSES = 600  # to fit the likeness on; each is a table with a row for every word of the pool


def fit_recovery(examples: Sequence[Example], unit: ScoreUnit, log_priors: Callable[[list[str]], Floats]) -> Recovery:
    """The pool holds the commonest of the words that occur in the corpus, so it keeps to the recognizer's spelling."""
    seen = sorted({word for trellis, reference in examples for word in (*trellis.words, *reference)})
    priors = log_priors(seen)
    common = np.argsort(-priors, kind="stable")[:POOL_WORDS]
    recovery = Recovery(tuple(seen[at] for at in common), priors[common], {}, {})

    doubts: list[tuple[Features, Flags]] = []
    misses: list[tuple[WordEvidence, int]] = []
    for trellis, reference in examples:
        for position, truth in zip(trellis.positions, reference, strict=True):
            reading = WordEvidence(position, unit)
            is_missed = truth not in reading.offered
            if is_missed and truth not in recovery.index:
                continue
            signs = {name: np.append(value, 0.0) for name, value in reading.doubt().items()}
            doubts.append((signs, np.array([is_missed, not is_missed])))
            if is_missed:
                misses.append((reading, recovery.index[truth]))
    likenesses = []
    for reading, word in misses[:: len(misses) // _MAX_MISSES + 1]:
        lacks, likeness = recovery.left_out(reading)
        likenesses.append(({name: values[lacks] for name, values in likeness.items()}, np.flatnonzero(lacks) == word))
    return replace(recovery, doubt_weights=_weights(doubts), likeness_weights=_weights(likenesses))


def _weights(groups: Sequence[tuple[Features, Flags]]) -> dict[str, float]:
    if not groups:
        return {}
    truths = [is_true for _, is_true in groups]
    choices = Choices(np.cumsum([0, *map(len, truths)]), np.concatenate(truths))
    matrix = np.concatenate([np.column_stack(list(features.values())) for features, _ in groups])
    whitened, unwhiten = choices.whitened(matrix)
    weights = unwhiten @ choices.fit([whitened], 1.0, *np.zeros((2, len(unwhiten))))
    return dict(zip(groups[0][0], weights.tolist(), strict=True))
