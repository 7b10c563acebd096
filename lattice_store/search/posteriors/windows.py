"""Confidences for a long recording's lattice, in memory that does not grow with it.

Such a lattice narrows to one state at many pauses. Only the model's history crosses those, and what it carries fades
within a few words, so each window between them is expanded on its own, with a margin of words on both sides.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path, Token
from lattice_store.search.expansion.network import expand
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring

WINDOW_ARCS = 15_000
_MARGIN_WORDS = 40


def with_windowed_confidences(path: Path, lattice: Lattice, scoring: Scoring, window_arcs: int = WINDOW_ARCS) -> Path:
    """The lattice must have times."""
    reach = np.append(0, np.maximum.accumulate(lattice.target))[lattice.first_arc[:-1]]  # of the arcs before a state
    [narrows] = (reach <= np.arange(lattice.state_count)).nonzero()
    words_before = np.searchsorted([it.start_seconds or 0.0 for it in path.tokens], lattice.time_seconds[narrows])
    words_before[-1] = len(path.tokens)
    arcs_before, last = lattice.first_arc[narrows], len(narrows) - 1
    tokens: list[Token] = []
    start = 0
    while start < last:
        end = min(int(np.searchsorted(arcs_before, arcs_before[start] + window_arcs)), last)
        low = max(int(np.searchsorted(words_before, words_before[start] - _MARGIN_WORDS, "right")) - 1, 0)
        high = min(int(np.searchsorted(words_before, words_before[end] + _MARGIN_WORDS)), last)
        if own := path.tokens[len(tokens) : words_before[end]]:
            posteriors = forward_backward(expand(_between(lattice, narrows[low], narrows[high]), scoring))
            tokens += with_confidences([replace(path, tokens=own)], posteriors)[0].tokens
        start = end
    return replace(path, tokens=tuple(tokens))


def _between(lattice: Lattice, first: int, last: int) -> Lattice:
    """It keeps all the words, so that they keep their numbers."""
    arcs, states = slice(lattice.first_arc[first], lattice.first_arc[last]), slice(first, last + 1)
    return replace(
        lattice,
        source=lattice.source[arcs] - np.int32(first),
        target=lattice.target[arcs] - np.int32(first),
        word=lattice.word[arcs],
        acoustic=lattice.acoustic[arcs],
        lm=lattice.lm[arcs],
        scores={name: values[arcs] for name, values in lattice.scores.items()},
        annotations={},
        time_seconds=lattice.time_seconds[states],
        state_number=lattice.state_number[states],
    )
