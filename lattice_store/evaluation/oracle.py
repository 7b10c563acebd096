"""The fewest errors that any path of a lattice makes against any reading of a reference."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lattice_store.evaluation.matching import Matcher
from lattice_store.evaluation.network_alignment import UNIT_COSTS, Network, Side, fill_row, matching_words, packed
from lattice_store.evaluation.notation import NOTHING
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.support.compiled import Ints, kernel
from lattice_store.support.errors import InputError


def oracle_errors(
    lattice: Lattice, reference: Sequence[str], matcher: Matcher, ignored: Sequence[tuple[float, float]] = ()
) -> int:
    """Every error costs 1, and each arc's word is normalized alone. Arcs in the `ignored` stretches count as pauses."""
    tokens = matcher.prepare(reference)
    fewest = _fewest_errors(lattice, tokens, matcher, ignored)
    if not matcher.has_spaces:
        return fewest
    # Each word ends in a space, and the last is not counted. It costs nothing, unless one side has no words.
    if not _fewest_errors(lattice, [], matcher, ignored):
        return min(fewest, matcher.count(tokens, []).errors)
    return fewest - (not tokens)


def _fewest_errors(
    lattice: Lattice, reference: Sequence[str], matcher: Matcher, ignored: Sequence[tuple[float, float]]
) -> int:
    said = Side(reference, UNIT_COSTS, matcher.optional_words)
    number = {NOTHING: 0}
    spellings = [[number.setdefault(it, len(number)) for it in matcher.prepare([word])] for word in lattice.words]
    fitting: list[list[int]] = [[] for _ in number]
    for said_word, hyp_words in enumerate(matching_words(said.number, number, matcher.fragments)):
        for hyp_word in hyp_words:
            fitting[hyp_word].append(said_word)
    word = lattice.word.copy()
    middle = (lattice.time_seconds[lattice.source] + lattice.time_seconds[lattice.target]) / 2
    for start, end in ignored:
        word[(start <= middle) & (middle < end)] = PAUSE
    slot = _slots(lattice.first_arc, lattice.target)
    if (size_mb := (int(slot.max()) + 3) * len(said.positions) * 4 / 10**6) > matcher.max_memory_mb:
        raise InputError(
            f"aligning lattice {lattice.id} ({lattice.state_count:,} states) with {len(reference):,} words needs "
            f"{size_mb:,.0f} MB, more than the limit of {matcher.max_memory_mb:,} MB; raise --max-memory"
        )
    graph = lattice.first_arc, word, lattice.target, slot
    return round(_fewest(*graph, *packed(spellings), *packed(fitting), said.network))


@kernel
def _slots(first_arc: Ints, target: Ints) -> Ints:
    """A row for each state, which another state may have once this one's arcs are done."""
    slot = np.full(len(first_arc) - 1, -1, dtype=np.int32)
    free = np.arange(len(slot))
    slot[0], used = 0, 1
    for state in range(len(slot)):
        for following in target[first_arc[state] : first_arc[state + 1]]:
            if slot[following] < 0:
                slot[following] = free[used]
                used += 1
        used -= 1
        free[used] = slot[state]
    return slot


@kernel
def _fewest(
    first_arc: Ints,
    word: Ints,
    target: Ints,
    slot: Ints,
    first_piece: Ints,
    pieces: Ints,
    first_match: Ints,
    matches: Ints,
    said: Network,
) -> float:
    """A state's row holds the fewest errors from the start to that state and to each arc of the reference."""
    table = np.full((slot.max() + 1, len(said.word)), np.inf, dtype=np.float32)
    spare = np.full((2, len(said.word)), np.inf, dtype=np.float32)
    pairing = np.ones(said.word.max() + 1, dtype=np.float32)
    spare[0, 0], pairing[0] = 0, np.inf
    fill_row(table[0], spare[0], said, pairing + np.float32(np.inf), np.float32(0))
    for state in range(len(slot) - 1):
        row = table[slot[state]]
        for arc in range(first_arc[state], first_arc[state + 1]):
            if word[arc] != PAUSE and (arc == first_arc[state] or word[arc] != word[arc - 1]):
                row = table[slot[state]]
                for at in range(first_piece[word[arc]], first_piece[word[arc] + 1]):
                    right = matches[first_match[pieces[at]] : first_match[pieces[at] + 1]]
                    pairing[right] = 0
                    fill_row(spare[at % 2], row, said, pairing, np.float32(1))
                    pairing[right], row = 1, spare[at % 2]
            ahead = table[slot[target[arc]]]
            np.minimum(ahead, table[slot[state]] if word[arc] == PAUSE else row, ahead)
        table[slot[state]] = np.inf
    return float(table[slot[-1]][said.before[said.first[-2] :]].min())
