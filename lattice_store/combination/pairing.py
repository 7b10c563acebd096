"""Pair the words of two readings: by their spelling, and never across a gap in time."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from lattice_store.support.compiled import Floats, Longs, kernel

NONE = -1
_SLACK_SECONDS = 0.6  # engines disagree this much on where a word lies
_ESTIMATE_SECONDS = 5.0  # and this much more where only the times of its sentence are known
_LONE_COST = 0.75
_LEAST_SUBSTITUTION_COST = 0.4  # for words that are nearly the same; 1 more than this for words that share no letter
_MOST_CELLS = 1_000_000


class Said(NamedTuple):
    """A word of some reading. Unknown times are NaN."""

    word: str
    start_seconds: float = nan
    end_seconds: float = nan
    weight: float = 1.0  # of its vote
    annotations: tuple[tuple[str, object], ...] = ()


def likeness(words: Sequence[str], others: Sequence[str]) -> Floats:
    """For each pair, 1 for equal words, down to 0 for words that share no letter."""
    return cdist(words, others, scorer=Levenshtein.normalized_similarity, dtype=np.float64)


def pair_words(one: Sequence[Said], other: Sequence[Said]) -> list[tuple[int, int]]:
    """Positions in order, with NONE beside a word that has no partner."""
    return pair_places([[it] for it in one], other)


def pair_places(places: Sequence[Sequence[Said]], words: Sequence[Said]) -> list[tuple[int, int]]:
    """As `pair_words`, where a place holds one or more alternative words. The likest of them counts."""
    if not places or not words:
        return [(at, NONE) for at in range(len(places))] + [(NONE, at) for at in range(len(words))]
    if len(places) * len(words) > _MOST_CELLS:
        row, column = _cut([place[0] for place in places], words)
        rest = pair_places(places[row:], words[column:])
        moved = [(NONE if one == NONE else one + row, NONE if other == NONE else other + column) for one, other in rest]
        return pair_places(places[:row], words[:column]) + moved
    alternatives = [it for place in places for it in place]
    alike = likeness([it.word for it in alternatives], [it.word for it in words])
    costs = np.where(alike == 1, 0.0, _LEAST_SUBSTITUTION_COST + 1 - alike)
    ours, theirs = _spans(alternatives), _spans(words)
    gaps = np.nan_to_num(np.maximum(ours[:, :1] - theirs[:, 1], theirs[:, 0] - ours[:, 1:]).clip(0))
    costs += np.where(gaps > _SLACK_SECONDS, np.inf, gaps / 2)
    costs = np.minimum.reduceat(costs, np.cumsum([0, *map(len, places)])[:-1])
    return [(one, other) for one, other in _cheapest(costs).tolist()]


def _spans(words: Sequence[Said]) -> Floats:
    doubt = np.array([("estimated_times", True) in it.annotations for it in words]) * _ESTIMATE_SECONDS
    spans: Floats = np.array([(it.start_seconds, it.end_seconds) for it in words]) + np.outer(doubt, (-1, 1))
    return spans


def _cut(one: Sequence[Said], other: Sequence[Said]) -> tuple[int, int]:
    """A place near the middle of each, if possible inside a run of words that they share."""
    number = {it.word: at for at, it in enumerate([*one, *other])}
    blocks = Levenshtein.opcodes([number[it.word] for it in one], [number[it.word] for it in other])
    shared = [
        (it.src_end - it.src_start, (it.src_start + it.src_end) // 2, (it.dest_start + it.dest_end) // 2)
        for it in blocks
        if it.tag == "equal"
    ]
    central = [
        (length, row, column)
        for length, row, column in shared
        if len(one) < 4 * row < 3 * len(one) and not abs(one[row].start_seconds - other[column].start_seconds) > 30
    ]
    return max(central)[1:] if central else (len(one) // 2, len(other) // 2)


@kernel
def _cheapest(costs: Floats) -> Longs:
    rows, columns = costs.shape
    total = np.empty((rows + 1, columns + 1))
    for row in range(rows + 1):
        for column in range(columns + 1):
            if row == 0 or column == 0:
                total[row, column] = (row + column) * _LONE_COST
            else:
                lone = min(total[row - 1, column], total[row, column - 1]) + _LONE_COST
                total[row, column] = min(lone, total[row - 1, column - 1] + costs[row - 1, column - 1])
    pairs = np.full((rows + columns, 2), NONE, dtype=np.int64)
    row, column, first = rows, columns, rows + columns
    while row or column:
        first -= 1
        is_pair = row and column and total[row, column] == total[row - 1, column - 1] + costs[row - 1, column - 1]
        takes_row = is_pair or not column or (row and total[row - 1, column] <= total[row, column - 1])
        if takes_row:
            pairs[first, 0] = row = row - 1
        if is_pair or not takes_row:
            pairs[first, 1] = column = column - 1
    return pairs[first:]
