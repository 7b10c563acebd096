"""Between a text's words and a network's tokens."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple


class Text(NamedTuple):
    pieces: tuple[str, ...]  # words as they are written, with their punctuation
    is_whole: bool  # or else it is the beginning of a text


def tokenized(tokenizer: Any, pieces: Sequence[str], lead: str) -> tuple[list[int], list[int]]:
    """The tokens of the pieces joined by spaces, and which piece each belongs to. `<|endoftext|>` there is text."""
    if not pieces:
        return [], []
    ends = list(accumulate((len(piece) + 1 for piece in pieces), initial=len(lead) - 1))[1:]
    found = tokenizer(
        lead + " ".join(pieces), add_special_tokens=False, split_special_tokens=True, return_offsets_mapping=True
    )
    return found["input_ids"], [min(bisect_left(ends, end), len(pieces) - 1) for _, end in found["offset_mapping"]]


def by_word(log_probs: Sequence[float], owners: Sequence[int], count: int) -> list[float]:
    sums = [0.0] * count
    for log_prob, owner in zip(log_probs, owners, strict=True):
        sums[owner] += log_prob
    return sums
