"""N-gram counts, with each n-gram linked to its history and to its next shorter form."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lattice_store.model.language_model import BEGIN, END, UNKNOWN_SPELLINGS
from lattice_store.support.compiled import Flags, Floats, Ints, Longs
from lattice_store.support.errors import InputError

UNKNOWN = UNKNOWN_SPELLINGS[0]
MARKS = (BEGIN, END, UNKNOWN)
BEGIN_ID, END_ID, UNKNOWN_ID = range(3)


class Level(NamedTuple):
    """The n-grams of one length, sorted. The history of every unigram is row 0 of an imagined level below."""

    words: Ints  # shape (rows, length), oldest word first
    counts: Floats
    history: Longs  # the row, one level down, of the n-gram without its last word
    shorter: Longs  # and without its first word

    @property
    def begins_sentence(self) -> Flags:
        begins: Flags = self.words[:, 0] == BEGIN_ID
        return begins


@dataclass(frozen=True, eq=False)
class NGramCounts:
    """Every word has a unigram row, in the order of `words`. <s> is never predicted, so its count is 0."""

    words: tuple[str, ...]  # begins with MARKS
    levels: tuple[Level, ...]

    @property
    def order(self) -> int:
        return len(self.levels)

    def history_totals(self, length: int, values: Floats | Flags) -> Floats:
        """Sum a value of each n-gram of this length by history."""
        size = 1 if length == 1 else len(self.levels[length - 2].counts)
        return np.bincount(self.levels[length - 1].history, values, size).astype(np.float64)


def count_sentences(sentences: Iterable[Sequence[str]], order: int) -> NGramCounts:
    """Count each sentence between one <s> and one </s>. It must hold neither mark itself."""
    index = _mark_ids()
    stream = array("i")
    for sentence in sentences:
        stream.extend([BEGIN_ID, *(index.setdefault(word, len(index)) for word in sentence), END_ID])
    ids = np.array(stream, dtype=np.int32)
    places = np.arange(len(ids))
    longest = np.minimum(places - np.maximum.accumulate(np.where(ids == BEGIN_ID, places, 0)) + 1, order)
    tables = []
    for length in range(1, order + 1):  # only the longest n-gram that ends at each word; `tally` derives the rest
        ends = np.flatnonzero(longest == length)
        tables.append((np.column_stack([ids[ends - back] for back in reversed(range(length))]), np.ones(len(ends))))
    return tally(tuple(index), tables)


def counts_from(ngrams: Mapping[tuple[str, ...], float], order: int) -> NGramCounts:
    """From {words: count}, up to the longest given. Those longer than `order` only lend counts to their parts."""
    index = _mark_ids()
    tables = []
    for length in range(1, max(map(len, ngrams)) + 1):
        chosen = [ngram for ngram in ngrams if len(ngram) == length]
        ids = [index.setdefault(word, len(index)) for ngram in chosen for word in ngram]
        numbers = np.array([ngrams[ngram] for ngram in chosen], dtype=np.float64)
        tables.append((np.array(ids, dtype=np.int32).reshape(-1, length), numbers))
    counts = tally(tuple(index), tables)
    return NGramCounts(counts.words, counts.levels[:order])


def without_rare_words(counts: NGramCounts, min_count: int) -> NGramCounts:
    """Count the words that were seen less often as <unk>."""
    kept = counts.levels[0].counts >= min_count
    kept[: len(MARKS)] = True
    if kept.all():
        return counts
    new_id = np.where(kept, np.cumsum(kept) - 1, UNKNOWN_ID).astype(np.int32)
    words = tuple(word for word, keep in zip(counts.words, kept, strict=True) if keep)
    return tally(words, [(new_id[level.words], level.counts) for level in counts.levels])


def tally(words: tuple[str, ...], tables: Sequence[tuple[Ints, Floats]]) -> NGramCounts:
    """Link tables of (n-grams, counts), one for each length from 1 up. Repeated rows add up.

    An n-gram occurs at least as often as the longer ones that begin or end with it, so missing rows are filled in.
    """
    levels: list[Level] = []
    longer, longer_counts = np.empty((0, len(tables) + 1), dtype=np.int32), np.empty(0)
    for given, given_counts in reversed(tables):
        parts = [given, longer[:, :-1], longer[:, 1:]]
        if given.shape[1] == 1:
            parts.append(np.arange(len(words), dtype=np.int32)[:, None])
        distinct, numbers = distinct_rows(np.concatenate(parts), len(words))
        own, history, shorter = np.split(numbers, np.cumsum([len(part) for part in parts[:3]]))[:3]
        sums = (own, given_counts), (history, longer_counts), (shorter, longer_counts)
        counts = np.max([np.bincount(rows, values, len(distinct)) for rows, values in sums], axis=0).astype(np.float64)
        if levels:
            levels[-1] = levels[-1]._replace(history=history, shorter=shorter)
        nowhere = np.zeros(len(distinct), dtype=np.int64)
        levels.append(Level(distinct, counts, nowhere, nowhere))
        longer, longer_counts = distinct, counts
    levels[-1].counts[BEGIN_ID] = 0
    if not levels[-1].counts.any():
        raise InputError("there are no words to train on; give a text with a sentence on each line")
    return NGramCounts(words, tuple(reversed(levels)))


def distinct_rows(rows: Ints, size: int) -> tuple[Ints, Longs]:
    """The sorted distinct rows of a table of numbers below `size`, and the place of each row among them."""
    keys, bound = np.zeros(len(rows), dtype=np.int64), 1
    for column in rows.T:
        if bound * size >= 2**62:
            keys, bound = np.unique(keys, return_inverse=True)[1], len(rows)
        keys, bound = keys * size + column, bound * size
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first], places


def _mark_ids() -> dict[str, int]:
    return {mark: number for number, mark in enumerate(MARKS)}
