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
    is_forgiven: bool = False  # an optional word that is left out, or a fragment that fits

    @property
    def kind(self) -> Kind:
        if self.is_forgiven:
            return "correct"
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

    @classmethod
    def of(cls, words: int = 0, substitutions: int = 0, deletions: int = 0, insertions: int = 0) -> ErrorCounts:
        errors = substitutions + deletions + insertions
        return cls(words, errors, rate(errors, words), substitutions, deletions, insertions)


class Step(NamedTuple):
    """A pair by its positions."""

    reference: int | None
    hypothesis: int | None
    is_right: bool


def steps(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Step]:
    return [
        Step(said, hyp, block.tag == "equal")
        for block in Levenshtein.opcodes(reference, hypothesis)
        for said, hyp in zip_longest(range(block.src_start, block.src_end), range(block.dest_start, block.dest_end))
    ]


def align(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    return [
        Pair(None if said is None else reference[said], None if hyp is None else hypothesis[hyp])
        for said, hyp, _ in steps(reference, hypothesis)
    ]


def count_edits(reference: Sequence[str], hypothesis: Sequence[str]) -> ErrorCounts:
    """`count_errors` of `align`, without making the pairs."""
    if reference == hypothesis:
        return ErrorCounts.of(len(reference))
    edits = [edit[0] for edit in Levenshtein.editops(reference, hypothesis).as_list()]
    return ErrorCounts.of(len(reference), edits.count("replace"), edits.count("delete"), edits.count("insert"))


def count_errors(pairs: Iterable[Pair]) -> ErrorCounts:
    kinds = Counter(pair.kind for pair in pairs)
    return ErrorCounts.of(
        kinds.total() - kinds["insertion"], kinds["substitution"], kinds["deletion"], kinds["insertion"]
    )


def total(counts: Iterable[ErrorCounts]) -> ErrorCounts:
    parts = ((it.words, it.substitutions, it.deletions, it.insertions) for it in counts)
    return ErrorCounts.of(*map(sum, zip(*parts, strict=True)))


def confusions(pairs: Iterable[Pair]) -> list[tuple[Pair, int]]:
    """Each error with its count, the commonest first."""
    counts = Counter(pair for pair in pairs if pair.kind != "correct")
    return sorted(counts.items(), key=lambda item: (-item[1], item[0].reference or "", item[0].hypothesis or ""))


def rate(part: int | None, whole: int) -> float | None:
    return None if part is None or not whole else part / whole
