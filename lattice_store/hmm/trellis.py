"""The Viterbi trellis of an HMM as one would work it by hand, dead ends included."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from lattice_store.hmm.model import BOUNDARY, Hmm, Move
from lattice_store.model.scales import LN_10
from lattice_store.search.scoring import Scoring


class Cell(NamedTuple):
    step: int  # observations read
    symbol: str | None  # the last of them
    state: str
    word: str | None  # the last word begun; told apart only under a language model
    score: float  # of the best way here: log delta, if the scales are 1
    previous: str | None  # the state before on that way: psi


_History = tuple[int, str | None]  # the language model's context, and the last word
_Column = dict[int, dict[_History, tuple[float, str | None]]]  # by place


def trellis(hmm: Hmm, symbols: Sequence[str], scoring: Scoring) -> Iterator[Cell]:
    """The cells that can be reached, step by step. A word pays its LM score where it begins."""
    null_moves = [move for move in hmm.moves if move.transition.emissions is None]
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for move in null_moves:
        sorter.add(move.target, move.source)
    order = {place: position for position, place in enumerate(sorter.static_order())}
    null_moves.sort(key=lambda move: order[move.source])

    column: _Column = defaultdict(dict)
    column[BOUNDARY][scoring.model.begin_context if scoring.model else 0, None] = 0.0, None
    for step, symbol in enumerate([None, *symbols]):
        if symbol is not None:
            before, column = column, defaultdict(dict)
            for move in hmm.moves:
                _take(move, symbol, scoring, before, column)
        for move in null_moves:
            _take(move, None, scoring, column, column)
        cells = [
            Cell(step, symbol, hmm.place_states[place], word, *way)
            for place, ways in column.items()
            for (_, word), way in ways.items()
        ]
        cells.sort(key=lambda cell: (cell.state, cell.word or "", cell.score))
        yield from {(cell.state, cell.word): cell for cell in cells}.values()


def _take(move: Move, symbol: str | None, scoring: Scoring, before: _Column, after: _Column) -> None:
    if (log_prob := move.transition.log_prob(symbol)) == -math.inf:
        return
    scales, alternatives = scoring.scales, after[move.target]
    for history, (score, _) in before[move.source].items():
        score += scales.acoustic_scale * log_prob + (scales.word_penalty if move.word else 0.0)
        if move.word and scoring.model:
            log10_prob, context, _order = scoring.model.score(history[0], move.word)
            score, history = score + scales.lm_scale * log10_prob * LN_10, (context, move.word)
        if history not in alternatives or score > alternatives[history][0]:
            alternatives[history] = score, move.transition.source
