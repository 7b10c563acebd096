"""How often a tagger is right."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tag_counts import TaggedSentence


class Accuracy(NamedTuple):
    """Shares are fractions, or None where there are no such words."""

    words: int
    accuracy: float | None
    known_words: int
    known_accuracy: float | None
    unknown_words: int
    unknown_accuracy: float | None


def tagging_accuracy(tagger: Tagger, truth: Sequence[TaggedSentence]) -> Accuracy:
    found = [tag for tags in tagger.tag([[word for word, _ in sentence] for sentence in truth]) for tag in tags]
    pairs = [pair for sentence in truth for pair in sentence]
    right = np.array([tag == true for tag, (_, true) in zip(found, pairs, strict=True)], dtype=np.bool_)
    known = tagger.word_ids(word for word, _ in pairs) > 0
    every, old, new = (
        (len(part), float(part.mean()) if len(part) else None) for part in (right, right[known], right[~known])
    )
    return Accuracy(*every, *old, *new)
