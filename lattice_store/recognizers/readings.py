"""From the readings of a beam to arcs: the best reading, and a detour wherever another differs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from rapidfuzz.distance import Levenshtein

from lattice_store.recognizers.interface import Span
from lattice_store.recognizers.word_graph import Arc
from lattice_store.support.spelling import plain_form

Reading = Sequence[tuple[str, float]]  # written words with their log probabilities; "" is no word


def arcs_of(readings: Sequence[Reading], spans: Sequence[Span]) -> Iterator[Arc]:
    """The first is the best, and has the spans. Another's new detours share what its known ones leave of its loss."""
    best, plain = readings[0], [plain_form(word) for word, _ in readings[0]]
    starts = [(start, 2 * at, 0) for at, (start, _) in enumerate(spans)]
    ends = [(end, 2 * at + 1, 0) for at, (_, end) in enumerate(spans)]
    for before, start, end, word in zip([(0.0, -1, 0), *ends], starts, ends, best, strict=False):
        yield from (Arc(before, start, None, 0.0), Arc(start, end, *word))
    others = []
    for reading in readings[1:]:
        words = [word for word, _ in reading if word]
        forms = list(map(plain_form, words))
        detours = {(first, after, tuple(forms[own])): words[own] for first, after, own in _differences(plain, forms)}
        others.append((log_prob_of(reading) - log_prob_of(best), detours))
    behind: dict[tuple[int, int, tuple[str, ...]], float] = {}
    for behind_nats, detours in sorted(others, key=lambda it: (len(it[1]), -it[0])):
        new = {key: words for key, words in detours.items() if key not in behind}
        left_nats = behind_nats - sum(behind.get(key, 0.0) for key in detours)
        for key, words in new.items():
            behind[key] = min(left_nats / len(new), behind_nats / (2 * len(detours)))
            source, target, labels = starts[key[0]], ends[key[1] - 1], words or [""]
            pace = (target[0] - source[0]) / sum(map(len, labels)) if words else 0.0
            times = [source[0] + pace * sum(map(len, labels[:at])) for at in range(1, len(labels))]
            states = [source, *((it, source[1], len(behind) * 1000 + at) for at, it in enumerate(times)), target]
            own_nats = (log_prob_of(best[key[0] : key[1]]) + behind[key]) / len(labels)
            for pair, label in zip(pairwise(states), labels, strict=True):
                yield Arc(*pair, label or None, own_nats)


def log_prob_of(reading: Reading) -> float:
    return sum(log_prob for _, log_prob in reading)


def _differences(best: list[str], other: list[str]) -> list[tuple[int, int, slice]]:
    """Stretches of the best, each with what the other has there. An insertion takes in a neighbour, to have a time."""
    found = []
    for same, following in pairwise([(0, 0, 0), *map(tuple, Levenshtein.opcodes(best, other).as_matching_blocks())]):
        first, after, own_first, own_after = same[0] + same[2], following[0], same[1] + same[2], following[1]
        if first == after and own_first < own_after:
            left, right = (1, 0) if first else (0, 1)
            first, after, own_first, own_after = first - left, after + right, own_first - left, own_after + right
        if first < after:
            found.append((first, after, slice(own_first, own_after)))
    return found
