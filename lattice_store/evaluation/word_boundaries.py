"""Which tokens of a text make up each word, for models over morphs or characters."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from lattice_store.support.compiled import Flags, Ints, Longs

NONE = "none"
_LEAST_MARKED_SHARE = 0.02  # of the tokens, for a convention to be taken by default
_NEVER = "(?!)"


class Text(NamedTuple):
    spellings: Sequence[str]
    tokens: Ints  # indexes into `spellings`
    opens_sentence: Flags  # for each token


class Convention(NamedTuple):
    """A token that matches `before` marks the gap before it, and one that matches `after`, the gap after it."""

    marks_boundaries: bool  # or else the gaps inside words
    before: str = _NEVER
    after: str = _NEVER


CONVENTIONS = {
    "<w>": Convention(True, before="<w>"),
    "<space>": Convention(True, before="<space>"),
    "\u2581": Convention(True, before="\u2581.*"),  # SentencePiece
    "</w>": Convention(True, after=".*</w>"),
    "@@": Convention(False, after=".+@@"),  # subword-nmt
    "##": Convention(False, before="##.*[^#].*"),  # WordPiece
    "+": Convention(False, before=r"\+[^+].*", after=r".*[^+]\+"),  # on either side of the gap, or on both
}


def text_of(sentences: Iterable[Sequence[str]]) -> Text:
    """No sentence may be empty."""
    number: dict[str, int] = defaultdict(count().__next__)
    starts: list[int] = []
    tokens: list[int] = []
    for sentence in sentences:
        starts.append(len(tokens))
        tokens += map(number.__getitem__, sentence)
    opens_sentence = np.zeros(len(tokens), dtype=np.bool_)
    opens_sentence[starts] = True
    return Text(list(number), np.array(tokens, dtype=np.int32), opens_sentence)


def evident_mark(text: Text) -> str:
    """The convention that the most tokens follow, or NONE."""
    shares = {mark: _matches(text, f"{it.before}|{it.after}").mean() for mark, it in CONVENTIONS.items()}
    mark = max(shares, key=shares.__getitem__)
    return mark if shares[mark] >= _LEAST_MARKED_SHARE else NONE


def word_numbers(text: Text, mark: str) -> Longs:
    """For each token, a number that only those of its word share; -1 for a token that only parts words.

    A mark that is not in CONVENTIONS is such a token.
    """
    if mark == NONE:
        return np.arange(len(text.tokens))
    convention = CONVENTIONS.get(mark) or Convention(True, before=re.escape(mark))
    marked = _matches(text, convention.before) | np.roll(_matches(text, convention.after), 1)
    numbers = np.cumsum((marked == convention.marks_boundaries) | text.opens_sentence)
    return np.where(_matches(text, re.escape(mark)), -1, numbers) if convention.marks_boundaries else numbers


def _matches(text: Text, pattern: str) -> Flags:
    match = re.compile(pattern).fullmatch
    return np.array([match(spelling) is not None for spelling in text.spellings])[text.tokens]
