"""Word errors over a grid of LM scales and word penalties."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.search.expansion.network import Expansion, expand
from lattice_store.search.paths.best_paths import rank
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Longs


class Grid(NamedTuple):
    """Both axes rise. An array over the grid has a row for each LM scale."""

    lm_scales: Sequence[float]
    word_penalties: Sequence[float]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lm_scales), len(self.word_penalties)


def best_words(lattice: Lattice, scoring: Scoring, grid: Grid) -> Iterator[tuple[str, ...]]:
    """The best path's words at each setting, row by row. One expansion serves them all, unless a beam shapes it."""
    whole = expand(lattice, scoring) if scoring.beam_nats is None else None
    for lm_scale, word_penalty in product(*grid):
        setting = replace(scoring, scales=replace(scoring.scales, lm_scale=lm_scale, word_penalty=word_penalty))
        labels = rank(_rescaled(whole, setting) if whole else expand(lattice, setting), 1).labels
        words = lattice.word[labels[labels < lattice.arc_count]].tolist()
        yield tuple(lattice.words[word] for word in words if word != PAUSE)


def _rescaled(expansion: Expansion, scoring: Scoring) -> Expansion:
    """Fit for `rank` only: the forward scores are still those of the old scales."""
    ticks = np.rint(expansion.label_lm * scoring.scales.lm_scale * TICKS_PER_NAT)
    ticks[: expansion.lattice.arc_count] = scoring.arc_ticks(expansion.lattice)
    return replace(expansion, scoring=scoring, network=expansion.network._replace(label_ticks=ticks))


def ranked_cells(errors: Longs) -> list[tuple[int, int]]:
    """Fewest errors first. Among equals, the cell with the best neighbours, which is the least likely to be luck."""
    around = ndimage.convolve(errors, np.ones((3, 3), dtype=np.int64), mode="nearest")
    from_middle = np.abs(np.indices(errors.shape).T - (np.array(errors.shape) - 1) / 2).T.sum(axis=0)
    order = np.lexsort((from_middle.ravel(), around.ravel(), errors.ravel()))
    return [divmod(cell, errors.shape[1]) for cell in order.tolist()]
