"""What is counted in a tagged corpus. Every probability of a tagger follows from it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lattice_store.ngrams.counts import distinct_rows
from lattice_store.support.compiled import Floats, Ints
from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy

TaggedSentence = Sequence[tuple[str, str]]  # (word, tag)
EDGE = ""  # the word and the tag before and after a sentence; it sorts first, so it is number 0 of both
MAX_TAGS = 250  # the table of tag trigrams is dense


@dataclass(frozen=True, eq=False)
class TagCounts:
    """All is sorted, so equal corpora have equal arrays."""

    words: tuple[str, ...]
    tags: tuple[str, ...]
    pairs: Ints  # rows of (word, tag, next word, next tag)
    pair_counts: Floats
    trigrams: Ints  # rows of three tags; a sentence has two edges before it and one after
    trigram_counts: Floats

    @lazy
    def word_index(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words) if number}

    @lazy
    def word_tag(self) -> Floats:
        """How often each word (row) has each tag (column). The edge has none."""
        table = _table(self.pairs[:, :2], self.pair_counts, (len(self.words), len(self.tags)))
        table[0] = 0
        return table

    @lazy
    def tag_bigrams(self) -> Floats:
        """How often each tag (row) is followed by each tag (column)."""
        return _table(self.trigrams[:, 1:], self.trigram_counts, (len(self.tags),) * 2)

    @property
    def token_count(self) -> int:
        return int(self.word_tag.sum())

    def renamed(self, word_name: Callable[[str], str] = str, tag_name: Callable[[str], str] = str) -> TagCounts:
        """The counts of the same corpus with its words and tags spelt anew. Those that then agree are merged."""
        words, new_word = _sorted_names([EDGE, *map(word_name, self.words[1:])])
        tags, new_tag = _sorted_names([EDGE, *map(tag_name, self.tags[1:])])
        pairs = np.column_stack(
            [new[column] for new, column in zip([new_word, new_tag] * 2, self.pairs.T, strict=True)]
        )
        return TagCounts(
            words, tags, *_summed(pairs, self.pair_counts), *_summed(new_tag[self.trigrams], self.trigram_counts)
        )


def count_tags(sentences: Iterable[TaggedSentence]) -> TagCounts:
    pairs: Counter[tuple[str, ...]] = Counter()
    trigrams: Counter[tuple[str, ...]] = Counter()
    for sentence in filter(None, sentences):
        pairs.update((*before, *after) for before, after in pairwise([(EDGE, EDGE), *sentence, (EDGE, EDGE)]))
        tags = [EDGE, EDGE, *(tag for _, tag in sentence), EDGE]
        trigrams.update(zip(tags, tags[1:], tags[2:], strict=False))
    return tag_counts_from(pairs, trigrams)


def tag_counts_from(pairs: Mapping[tuple[str, ...], float], trigrams: Mapping[tuple[str, ...], float]) -> TagCounts:
    """From {(word, tag, next word, next tag): count} and {three tags: count}."""
    if not pairs:
        raise InputError("there are no tagged words to train on; give CoNLL-U, or a sentence of word_TAG on each line")
    words, word_ids = _sorted_names([word for pair in pairs for word in pair[::2]])
    tags, tag_ids = _sorted_names([tag for pair in pairs for tag in pair[1::2]])
    if len(tags) - 1 > MAX_TAGS:
        raise InputError(f"the corpus has {len(tags) - 1:,} different tags; use a tag set of at most {MAX_TAGS}")
    index = {tag: number for number, tag in enumerate(tags)}
    pair_rows = np.column_stack([word_ids, tag_ids]).reshape(-1, 4)
    trigram_rows = np.array([index[tag] for trigram in trigrams for tag in trigram], dtype=np.int32).reshape(-1, 3)
    return TagCounts(
        words,
        tags,
        *_summed(pair_rows, np.fromiter(pairs.values(), np.float64)),
        *_summed(trigram_rows, np.fromiter(trigrams.values(), np.float64)),
    )


def _sorted_names(names: Sequence[str]) -> tuple[tuple[str, ...], Ints]:
    distinct = tuple(sorted(set(names)))
    index = {name: number for number, name in enumerate(distinct)}
    return distinct, np.fromiter(map(index.__getitem__, names), np.int32)


def _summed(rows: Ints, counts: Floats) -> tuple[Ints, Floats]:
    distinct, places = distinct_rows(rows, int(rows.max()) + 1)
    return distinct, np.bincount(places, counts).astype(np.float64)


def _table(cells: Ints, counts: Floats, shape: tuple[int, ...]) -> Floats:
    flat = np.bincount(np.ravel_multi_index(tuple(cells.T), shape), counts, int(np.prod(shape)))
    return flat.astype(np.float64).reshape(shape)
