"""The paths of a lattice that come nearest to given words, in word errors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.support.compiled import Ints, Longs, kernel
from lattice_store.support.defaults import MAX_MEMORY_MB
from lattice_store.support.errors import InputError

_ABSENT = -2  # a word that no arc has
_DELETION = -1  # in the place of an arc
_BYTES_PER_CELL = 5
_BYTES_PER_STEP = 200


class Nearest(NamedTuple):
    errors: int  # substitutions, deletions and insertions; 0 if the lattice holds the words
    paths: Lattice  # every path with that few, with its scores, times and state numbers


def nearest_paths(lattice: Lattice, words: Sequence[str], max_memory_mb: int = MAX_MEMORY_MB) -> Nearest:
    """Search the result to get the best-scoring of them. One path may be in it several times, aligned in other ways."""
    wanted, errors = _errors_to_end(lattice, words, max_memory_mb)
    graph = lattice.first_arc, lattice.word, lattice.target, wanted, errors
    count = _best_steps(*graph, np.empty((0, 3), dtype=np.int64))
    _check_size(lattice, words, count * _BYTES_PER_STEP, max_memory_mb)
    steps = np.empty((count, 3), dtype=np.int64)
    _best_steps(*graph, steps)
    cells = np.unique(np.append(steps[:, 1], 0))
    states, arcs = cells // (len(words) + 1), steps[:, 2]
    paths = build_lattice(
        lattice.id,
        source=np.searchsorted(cells, steps[:, 0]),
        target=np.searchsorted(cells, steps[:, 1]),
        words=lattice.words,
        word=np.append(lattice.word, PAUSE)[arcs],  # a deletion takes the appended entries
        acoustic=np.append(lattice.acoustic, 0.0)[arcs],
        lm=np.append(lattice.lm, 0.0)[arcs],
        time_seconds=lattice.time_seconds[states],
        start=0,
        finals={len(cells) - 1: (0.0, 0.0)},
        state_number=lattice.state_number[states],
        scales=lattice.scales,
        origin=lattice.origin,
        scores=lattice.scores_at(arcs),
        annotations=lattice.annotations_at(arcs),
    )
    return Nearest(int(errors[0, 0]), paths)


def _check_size(lattice: Lattice, words: Sequence[str], size_bytes: int, max_memory_mb: int) -> None:
    if size_bytes > max_memory_mb * 10**6:
        raise InputError(
            f"aligning lattice {lattice.id} ({lattice.state_count:,} states) with {len(words):,} words needs "
            f"{size_bytes // 10**6:,} MB, more than the limit of {max_memory_mb:,} MB; raise --max-memory"
        )


def _errors_to_end(lattice: Lattice, words: Sequence[str], max_memory_mb: int) -> tuple[Ints, Ints]:
    _check_size(lattice, words, lattice.state_count * (len(words) + 1) * _BYTES_PER_CELL, max_memory_mb)
    index = {word: position for position, word in enumerate(lattice.words)}
    wanted = np.array([index.get(word, _ABSENT) for word in words], dtype=np.int32)
    return wanted, _fill_errors(lattice.first_arc, lattice.word, lattice.target, wanted)


@kernel
def _fill_errors(first_arc: Ints, word: Ints, target: Ints, wanted: Ints) -> Ints:
    """For each state and position, the fewest errors from there to the end of both."""
    length = len(wanted)
    errors = np.full((len(first_arc) - 1, length + 1), 2**30, dtype=np.int32)
    errors[-1, length] = 0
    for state in range(len(errors) - 1, -1, -1):
        row = errors[state]
        for arc in range(first_arc[state], first_arc[state + 1]):
            ahead, is_word = errors[target[arc]], word[arc] != PAUSE
            for at in range(length + 1):
                row[at] = min(row[at], ahead[at] + is_word)
            for at in range(length if is_word else 0):
                row[at] = min(row[at], ahead[at + 1] + (word[arc] != wanted[at]))
        for at in range(length - 1, -1, -1):
            row[at] = min(row[at], row[at + 1] + 1)
    return errors


@kernel
def _best_steps(first_arc: Ints, word: Ints, target: Ints, wanted: Ints, errors: Ints, out: Longs) -> int:
    """Count the steps of all best alignments, and write (from cell, to cell, arc) for each while room lasts."""
    width = errors.shape[1]
    reached = np.zeros(errors.size, dtype=np.bool_)
    reached[0] = True
    count = 0
    for cell in range(errors.size):
        if not reached[cell]:
            continue
        state, at = cell // width, cell % width
        for choice in range(2 * first_arc[state] - 1, 2 * first_arc[state + 1]):
            arc, advance = choice >> 1, choice & 1  # an arc with or without a word of the text; first, no arc
            if choice < 2 * first_arc[state]:
                arc = _DELETION
            if at + advance == width or (advance and arc != _DELETION and word[arc] == PAUSE):
                continue
            following, cost = state, True
            if arc != _DELETION:
                following, cost = target[arc], word[arc] != (wanted[at] if advance else PAUSE)
            if errors[following, at + advance] + cost == errors[state, at]:
                reached[following * width + at + advance] = True
                if count < len(out):
                    out[count, 0], out[count, 1], out[count, 2] = cell, following * width + at + advance, arc
                count += 1
    return count
