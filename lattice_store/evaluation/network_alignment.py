"""Least-cost alignment of two texts that may hold choices, optional words and fragments.

Either every error costs 1, or the costs are those of NIST's sclite. Ties break as in sclite, and so costs add up in
single precision, whose rounding decides some of them. The table is kept a block of rows at a time, and a block is
filled again when the trace comes back to it, so memory grows with the square root of the reference's length.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_store.evaluation.notation import CLOSE, NOTHING, OPEN, OR, fits, is_fragment, is_optional
from lattice_store.evaluation.word_errors import Step
from lattice_store.support.compiled import Ints, inner, kernel
from lattice_store.support.defaults import MAX_MEMORY_MB
from lattice_store.support.errors import InputError

Singles = NDArray[np.float32]
_BLOCK_CELLS = 2**24


class Costs(NamedTuple):
    substitution: float
    gap: float  # a deletion or an insertion
    optional: float  # leaving out an optional word
    nothing: float  # passing `@`


UNIT_COSTS = Costs(1, 1, 0, 0)
SCLITE_COSTS = Costs(4, 3, 2, 0.001)


class Network(NamedTuple):
    """Arc 0 is the start. The arcs before arc `a` are `before[first[a] : first[a + 1]]`; one more list is the end's."""

    first: Ints
    before: Ints
    word: Ints  # 0 for the start and for `@`
    gap: Singles


class Side:
    """A text as a network. `positions` tells where each arc's word stands among the tokens."""

    def __init__(self, tokens: Sequence[str], costs: Costs, optional_words: bool) -> None:
        self.positions, before = _arcs(tokens)
        words = [NOTHING, *(NOTHING if at is None else tokens[at] for at in self.positions[1:])]
        self.is_optional = [optional_words and is_optional(word) for word in words]
        words = [word[1:-1] if it else word for word, it in zip(words, self.is_optional, strict=True)]
        self.number = {word: at for at, word in enumerate(dict.fromkeys(words))}
        numbers = np.array([self.number[word] for word in words], dtype=np.int32)
        gap = np.where(self.is_optional, costs.optional, np.where(numbers, costs.gap, costs.nothing))
        self.network = Network(*packed(before), numbers, gap.astype(np.float32))


def align_networks(
    reference: Sequence[str],
    hypothesis: Sequence[str],
    costs: Costs,
    optional_words: bool = False,
    fragments: bool = False,
    max_memory_mb: int = MAX_MEMORY_MB,
) -> list[Step]:
    """The steps along the cheapest pair of readings. An optional word that the other side lacks is right."""
    said, hyp = Side(reference, costs, optional_words), Side(hypothesis, costs, optional_words)
    first_match, matches = packed(matching_words(said.number, hyp.number, fragments))
    rows, columns = len(said.positions), len(hyp.positions)
    block = min(rows, max(_BLOCK_CELLS // columns, math.isqrt(rows)))
    slot = _slots(said.network, block)
    if (size_mb := (int(slot.max()) + 1) * columns * 4 // 10**6) > max_memory_mb:
        raise InputError(
            f"aligning {rows - 1:,} tokens with {columns - 1:,} needs {size_mb:,} MB, more than the limit of "
            f"{max_memory_mb:,} MB; cut the reference into segments, or raise --max-memory"
        )
    trace = _trace(said.network, hyp.network, first_match, matches, np.float32(costs.substitution), slot, block)
    steps = []
    for row, column, is_match in trace[::-1].tolist():
        is_spared = (not column and said.is_optional[row]) or (not row and hyp.is_optional[column])
        steps.append(Step(said.positions[row], hyp.positions[column], bool(is_match) or is_spared))
    return steps


def _arcs(tokens: Sequence[str]) -> tuple[list[int | None], list[list[int]]]:
    """The position of each arc's word, and the arcs before each arc and before the end."""
    positions: list[int | None] = [None]
    before: list[list[int]] = [[]]
    last = [0]
    choices: list[tuple[list[int], list[int]]] = []  # the arcs before each open choice, and those that end it
    for at, token in enumerate(tokens):
        if token == OPEN:
            choices.append((last, []))
        elif token in (OR, CLOSE):
            choices[-1][1].extend(last)
            last = choices[-1][0] if token == OR else list(dict.fromkeys(choices.pop()[1]))
        else:
            before.append(last)
            last = [len(positions)]
            positions.append(None if token == NOTHING else at)
    return positions, [*before, last]


def matching_words(said: dict[str, int], hyp: dict[str, int], fragments: bool) -> list[list[int]]:
    """For each word of the reference, those of the hypothesis that are right in its place."""
    words = list(hyp)[1:]
    pieces = list(filter(is_fragment, words)) if fragments else []
    found: list[list[int]] = [[]]
    for word in list(said)[1:]:
        tried = words if fragments and is_fragment(word) else pieces
        found.append([hyp[it] for it in tried if fits(word, it)] + ([hyp[word]] if word in hyp else []))
    return found


def packed(lists: list[list[int]]) -> tuple[Ints, Ints]:
    return np.array([0, *accumulate(map(len, lists))], np.int32), np.array(list(chain(*lists)), np.int32)


@kernel
def _slots(said: Network, block: int) -> Ints:
    """Where each row of the table lies. Blocks share their places, but for rows that a later block reads."""
    rows = len(said.word)
    slot = (np.arange(rows) % block).astype(np.int32)
    free = block
    for row in range(rows + 1):
        for earlier in said.before[said.first[row] : said.first[row + 1]]:
            if earlier // block < min(row, rows - 1) // block and slot[earlier] < block:
                slot[earlier] = free
                free += 1
    return slot


@inner
def _cheapest(table: Singles, slot: Ints, rows: Ints, columns: Ints) -> tuple[np.float32, int, int]:
    """The first of the cheapest cells."""
    least, best_row, best_column = np.float32(np.inf), -1, -1
    for row in rows:
        for column in columns:
            if table[slot[row], column] < least:
                least, best_row, best_column = table[slot[row], column], row, column
    return least, best_row, best_column


@kernel
def fill_row(row: Singles, above: Singles, hyp: Network, pairing: Singles, deletion: np.float32) -> None:
    """`above` is the least of the rows before; `pairing` is the cost of this row's word against each other word."""
    first, before, word, gap = hyp
    row[0] = cost = above[0] + deletion
    for column in range(1, len(row)):
        diagonal, left = above[column - 1], cost
        if first[column + 1] - first[column] > 1 or before[first[column]] != column - 1:
            diagonal = left = np.float32(np.inf)
            for at in range(first[column], first[column + 1]):
                diagonal, left = min(diagonal, above[before[at]]), min(left, row[before[at]])
        row[column] = cost = min(min(diagonal + pairing[word[column]], above[column] + deletion), left + gap[column])


@kernel
def _trace(
    said: Network, hyp: Network, first_match: Ints, matches: Ints, substitution: np.float32, slot: Ints, block: int
) -> Ints:
    """From the end, each step's row, column and whether its words match. A side that has no word there has 0."""
    rows, columns = len(said.word), len(hyp.word)
    table = np.empty((slot.max() + 1, columns), dtype=np.float32)
    pairing = np.full(hyp.word.max() + 1, substitution, dtype=np.float32)
    pairing[0] = np.inf
    unpaired = np.full(len(pairing), np.inf, dtype=np.float32)
    joined = np.full(columns, np.inf, dtype=np.float32)
    steps = np.empty((rows + columns, 3), dtype=np.int32)
    count, low, row, column = 0, 0, rows - 1, columns - 1
    has_ended = False
    while True:
        joined[:], joined[0] = np.inf, 0
        for at in range(low, row + 1):
            above = joined
            earlier = said.before[said.first[at] : said.first[at + 1]]
            if len(earlier) == 1:
                above = table[slot[earlier[0]]]
            elif at:
                joined[:] = np.inf
                for other in earlier:
                    np.minimum(joined, table[slot[other]], joined)
            word = said.word[at]
            right = matches[first_match[word] : first_match[word + 1]]
            pairing[right] = 0
            deletion = said.gap[at] if at else np.float32(0)
            fill_row(table[slot[at], : column + 1], above, hyp, pairing if word else unpaired, deletion)
            pairing[right] = substitution
        if not has_ended:
            has_ended, low = True, row // block * block
            _, row, column = _cheapest(table, slot, said.before[said.first[-2] :], hyp.before[hyp.first[-2] :])
        while row >= low and row + column:
            above_rows = said.before[said.first[row] : said.first[row + 1]]
            left_columns = hyp.before[hyp.first[column] : hyp.first[column + 1]]
            word, other = said.word[row], hyp.word[column]
            is_match = other in matches[first_match[word] : first_match[word + 1]]
            paired, to_row, to_column = _cheapest(table, slot, above_rows, left_columns)
            paired += np.float32(np.inf if not word or not other else 0 if is_match else substitution)
            step = row, column, is_match
            if row and not word and not said.gap[row]:  # an `@` that is free takes no insertions
                _, to_row, to_column = _cheapest(table, slot, above_rows, np.full(1, column, np.int32))
                step = 0, 0, False
            elif paired != table[slot[row], column]:
                inserted, to_row, to_column = _cheapest(table, slot, np.full(1, row, np.int32), left_columns)
                step = 0, column * (other != 0), False
                if inserted + hyp.gap[column] != table[slot[row], column]:
                    _, to_row, to_column = _cheapest(table, slot, above_rows, np.full(1, column, np.int32))
                    step = row * (word != 0), 0, False
            steps[count, 0], steps[count, 1], steps[count, 2] = step
            count += step[0] + step[1] > 0
            row, column = to_row, to_column
        if not row + column:
            return steps[:count]
        low = row // block * block
