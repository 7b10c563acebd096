"""Word errors of a transcript against its reference, by a least-cost alignment in which every error costs 1."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Literal, NamedTuple

from rapidfuzz.distance import Levenshtein

Kind = Literal["correct", "substitution", "deletion", "insertion"]


class Pair(NamedTuple):
    reference: str | None  # None for an insertion
    hypothesis: str | None  # None for a deletion

    @property
    def kind(self) -> Kind:
        if self.reference is None:
            return "insertion"
        if self.hypothesis is None:
            return "deletion"
        return "correct" if self.reference == self.hypothesis else "substitution"


class ErrorCounts(NamedTuple):
    words: int  # of the reference
    errors: int
    wer: float | None
    substitutions: int
    deletions: int
    insertions: int


def edit_distance(reference: Sequence[str], hypothesis: Sequence[str]) -> int:
    return Levenshtein.distance(*_numbered(reference, hypothesis))


def align(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    return [
        Pair(*words)
        for block in Levenshtein.opcodes(*_numbered(reference, hypothesis))
        for words in zip_longest(
            reference[block.src_start : block.src_end], hypothesis[block.dest_start : block.dest_end]
        )
    ]


def count_errors(pairs: Iterable[Pair]) -> ErrorCounts:
    kinds = Counter(pair.kind for pair in pairs)
    words, errors = kinds.total() - kinds["insertion"], kinds.total() - kinds["correct"]
    return ErrorCounts(words, errors, rate(errors, words), kinds["substitution"], kinds["deletion"], kinds["insertion"])


def confusions(pairs: Iterable[Pair]) -> list[tuple[Pair, int]]:
    """Each error with its count, the commonest first."""
    counts = Counter(pair for pair in pairs if pair.kind != "correct")
    return sorted(counts.items(), key=lambda item: (-item[1], item[0].reference or "", item[0].hypothesis or ""))


def rate(count: int | None, total: int) -> float | None:
    return None if count is None or not total else count / total


def _numbered(reference: Sequence[str], hypothesis: Sequence[str]) -> tuple[list[int], list[int]]:
    """RapidFuzz compares hashes, and those of small numbers cannot collide."""
    number = {word: position for position, word in enumerate([*reference, *hypothesis])}
    return [number[word] for word in reference], [number[word] for word in hypothesis]
