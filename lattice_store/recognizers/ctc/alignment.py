"""Forced alignment: the CTC probability of any word sequence, and the times of its words.

Nothing is pruned or floored. Time grows with frames times letters, so align a long recording a `stretch` at a time.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lattice_store.model.topology import group_by
from lattice_store.recognizers.ctc.alphabet import BLANK, INITIAL, INNER, SEPARATOR, Alphabet
from lattice_store.recognizers.ctc.matrix import Matrix
from lattice_store.support.compiled import Floats, Ints, inner, kernel
from lattice_store.support.errors import InputError

_MOST_CELLS = 200_000_000  # frames times states, of 2 bytes each, for word times
_NEGLIGIBLE_NATS = 40.0  # adding what is this much smaller changes no float


class Alignment(NamedTuple):
    log_prob: float  # natural log, summed over all alignments; minus infinity if there is none
    times: list[tuple[float, float]]  # of each word in the likeliest alignment, in seconds; empty if there is none


class _Graph(NamedTuple):
    """A state emits one column at each frame that it lasts. State 0 is the blank before the first word."""

    column: Ints
    word: Ints  # that it helps to spell, or -1
    first_feeder: Ints
    feeder: Ints  # the other states that can come just before
    closing: Ints


def log_probabilities(matrix: Matrix, sentences: Iterable[Sequence[str]], exact_spaces: bool = False) -> list[float]:
    """The natural log probability of each word sequence, over every way to spell and align it.

    Any number of separators may stand between words and at both ends, as in the lattice. With `exact_spaces`, there
    is one between words and none at the ends: the negative of the usual CTC loss.
    """
    rows = _emissions(matrix)
    return [_total(rows, _graph(matrix.alphabet, words, exact_spaces)) for words in sentences]


def align(matrix: Matrix, words: Sequence[str]) -> Alignment:
    rows, graph = _emissions(matrix), _graph(matrix.alphabet, words, exact_spaces=False)
    if len(rows) * len(graph.column) > _MOST_CELLS:
        raise InputError(f"{len(words):,} words in {len(rows):,} frames are too many to align at once")
    log_prob = _total(rows, graph)
    if log_prob == -np.inf or not words:
        return Alignment(log_prob, [])
    word_at = graph.word[_likeliest_states(rows, graph)]
    [frames] = (word_at >= 0).nonzero()
    first, after = (np.searchsorted(word_at[frames], np.arange(len(words)), side) for side in ("left", "right"))
    bounds = np.append(frames[:1] if len(frames) else 0, frames + 1)  # a word with no letters sits after the last one
    starts = np.where(after > first, bounds[np.minimum(first + 1, len(frames))] - 1, bounds[after])
    pairs = zip(starts.tolist(), bounds[after].tolist(), strict=True)
    return Alignment(log_prob, [(matrix.seconds_at(start), matrix.seconds_at(end)) for start, end in pairs])


def spelling_of(alphabet: Alphabet, word: str) -> str | None:
    """A word as the alphabet would write it: without the case, accents and punctuation that it lacks.

    None if it lacks a letter or a digit of the word, whose probability is then 0.
    """
    letters, spelling = _letters(alphabet), ""
    for given in word.replace("\u2019", "'") if "\u2019" not in letters else word:
        bare = "".join(it for it in unicodedata.normalize("NFKD", given) if not unicodedata.combining(it))
        forms = (case for form in (given, bare) for case in (form, form.lower(), form.upper()))
        found = next((form for form in forms if letters.issuperset(form)), None)
        if found is None and given.isalnum():
            return None
        spelling += found or ""
    return spelling


@lru_cache(maxsize=8)
def _letters(alphabet: Alphabet) -> frozenset[str]:
    return frozenset("".join(alphabet.texts))


@lru_cache(maxsize=1 << 14)
def _pieces_of(alphabet: Alphabet, word: str) -> tuple[int, list[tuple[int, int, int, bool]]]:
    """The spelling's length, and each token in it: where it starts and ends, its column, and whether it is initial."""
    spelling = spelling_of(alphabet, alphabet.encoded(word))
    if spelling is None:
        return 1, []
    columns, roles = _columns_by_text(alphabet), alphabet.roles
    return len(spelling), [
        (start, end, column, roles[column] == INITIAL)
        for start in range(len(spelling))
        for end in range(start + 1, min(len(spelling), start + 32) + 1)
        for column in columns.get(spelling[start:end], ())
        if start == 0 or roles[column] == INNER
    ]


@lru_cache(maxsize=8)
def _columns_by_text(alphabet: Alphabet) -> dict[str, list[int]]:
    columns: dict[str, list[int]] = {}
    for column, text in enumerate(alphabet.texts):
        columns.setdefault(text, []).append(column)
    return columns


def _emissions(matrix: Matrix) -> Floats:
    """Log probabilities, with two more columns: any blank, and any separator."""
    rows, roles = matrix.log_probabilities(), matrix.alphabet.roles
    sums = (np.logaddexp.reduce(rows[:, roles == role], axis=1, initial=-np.inf) for role in (BLANK, SEPARATOR))
    return np.column_stack([rows, *sums])


def _graph(alphabet: Alphabet, words: Sequence[str], exact_spaces: bool) -> _Graph:
    """First an automaton over tokens, with a node at each place in the text; then a state for each node and edge."""
    blank, separator = len(alphabet.texts), len(alphabet.texts) + 1
    edges: list[tuple[int, int, int, int]] = []  # from, to, column, word
    gap, last_end, nodes = 0, -1, 1
    for position, word in enumerate(words):
        length, pieces = _pieces_of(alphabet, word)
        if not length:
            continue
        edges += [(gap, gap, separator, -1)] * (not exact_spaces)
        for start, end, column, is_initial in pieces:
            edges.append((gap + start, gap + end, column, position))
            if is_initial and last_end >= 0:
                edges.append((last_end, gap + end, column, position))
        last_end, gap, nodes = gap + length, gap + length + 1, gap + length + 2
        edges.append((last_end, gap, separator, -1))
    edges += [(gap, gap, separator, -1)] * (not exact_spaces)
    finals = [gap] if last_end < 0 else [last_end] if exact_spaces else [last_end, gap]

    entering: list[list[int]] = [[] for _ in range(nodes)]
    for state, edge in enumerate(edges, start=nodes):
        entering[edge[1]].append(state)
    columns = [blank] * nodes + [edge[2] for edge in edges]
    pairs = [(node, state) for node in range(nodes) for state in entering[node]]
    for state, (source, _, label, _) in enumerate(edges, start=nodes):
        pairs += [(state, source), *((state, other) for other in entering[source] if columns[other] != label)]
    fed, feeder = np.array(pairs, dtype=np.int32).reshape(-1, 2).T.copy()
    first_feeder, order = group_by(fed, len(columns))
    return _Graph(
        column=np.array(columns, dtype=np.int32),
        word=np.array([-1] * nodes + [edge[3] for edge in edges], dtype=np.int32),
        first_feeder=first_feeder,
        feeder=feeder[order],
        closing=np.array([state for node in finals for state in (node, *entering[node])], dtype=np.int32),
    )


@inner
def _add_logs(one: float, other: float) -> float:
    high, low = max(one, other), min(one, other)
    return high + np.log1p(np.exp(low - high)) if low > high - _NEGLIGIBLE_NATS else high


@kernel
def _total(rows: Floats, graph: _Graph) -> float:
    now, before = np.full(len(graph.column), -np.inf), np.empty(len(graph.column))
    now[0] = 0.0
    for frame in range(len(rows)):
        now, before = before, now
        for state in range(len(now)):
            total = before[state]
            for index in range(graph.first_feeder[state], graph.first_feeder[state + 1]):
                total = _add_logs(total, before[graph.feeder[index]])
            now[state] = total + rows[frame, graph.column[state]]
    total = -np.inf
    for state in graph.closing:
        total = _add_logs(total, now[state])
    return total


@kernel
def _likeliest_states(rows: Floats, graph: _Graph) -> Ints:
    now, before = np.full(len(graph.column), -np.inf), np.empty(len(graph.column))
    came_by = np.zeros((len(rows), len(now)), np.int16)  # which feeder, counted from 1; 0 for the state itself
    now[0] = 0.0
    for frame in range(len(rows)):
        now, before = before, now
        for state in range(len(now)):
            best, first = before[state], graph.first_feeder[state]
            for index in range(first, graph.first_feeder[state + 1]):
                if before[graph.feeder[index]] > best:
                    best, came_by[frame, state] = before[graph.feeder[index]], index - first + 1
            now[state] = best + rows[frame, graph.column[state]]
    state, states = graph.closing[0], np.empty(len(rows), np.int32)
    for other in graph.closing:
        state = other if now[other] > now[state] else state
    for frame in range(len(rows) - 1, -1, -1):
        states[frame] = state
        if came_by[frame, state]:
            state = graph.feeder[graph.first_feeder[state] + came_by[frame, state] - 1]
    return states
