"""Turn tables of n-grams into the trie of a `LanguageModel`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from lattice_store.model.language_model import ROOT, LanguageModel, NGramTable, Trie, find_child
from lattice_store.model.scales import MAX_MAGNITUDE
from lattice_store.model.topology import group_by
from lattice_store.support.compiled import Floats, Ints, kernel
from lattice_store.support.errors import InputError

# ARPA's own way to write a probability of zero. It stands in for minus infinity, so that no lattice loses every path.
ZERO_LOG10_PROB = -99.0


class RepeatedNGramError(InputError):
    """An n-gram is listed twice with different numbers. `row` is its later place in the table of its `length`."""

    length: int
    row: int


def model_from_ngrams(ngrams: Mapping[tuple[str, ...], tuple[float, float]], order: int = 1) -> LanguageModel:
    """Build a model from {words: (log10 probability, log10 back-off)}, of at least the given order."""
    words = list({word for ngram in ngrams for word in ngram})
    index = {word: position for position, word in enumerate(words)}
    tables = []
    for length in range(1, max([order, *map(len, ngrams)]) + 1):
        chosen = [ngram for ngram in ngrams if len(ngram) == length]
        ids = np.array([index[word] for ngram in chosen for word in ngram], dtype=np.int32).reshape(-1, length)
        numbers = np.array([ngrams[ngram] for ngram in chosen], dtype=np.float64).reshape(-1, 2)
        tables.append(NGramTable(ids, numbers[:, 0], numbers[:, 1]))
    return build_language_model(words, tables)


def build_language_model(words: Sequence[str], tables: Sequence[NGramTable], keep_first: bool = False) -> LanguageModel:
    """Build a model from a table for each length from 1 up. Rows may be in any order, and contexts may be missing.

    Back-off weights in the last table are ignored. An n-gram that is listed twice with different numbers is an error,
    unless `keep_first` is set.
    """
    if not tables or not len(tables[0].words):
        raise InputError("the language model has no unigrams; check that it is whole")
    vocabulary = sorted(set(words))
    rank = {word: position for position, word in enumerate(vocabulary)}
    new_id = np.array([rank[word] for word in words], dtype=np.int32)
    size = len(vocabulary)

    # One level at a time: a node is its parent's place in the level above, and its word.
    levels = [(np.zeros(size, dtype=np.int32), np.arange(size, dtype=np.int32))]
    places = [new_id[table.words[:, 0]] for table in tables]  # for each row, where its prefix is in the current level
    for level in range(1, len(tables)):
        parents = np.concatenate(places[level:])
        last_words = np.concatenate([new_id[table.words[:, level]] for table in tables[level:]])
        by_word = group_by(last_words, size)[1]
        order = by_word[group_by(parents[by_word], len(levels[-1][0]))[1]]
        level_parents, level_words, found = _distinct_pairs(parents, last_words, order)
        levels.append((level_parents, level_words))
        places[level:] = np.split(found, np.cumsum([len(table.words) for table in tables[level:-1]], dtype=np.int64))
        del parents, last_words, by_word, order

    first = np.cumsum([0, 1, *(len(level_words) for _, level_words in levels)]).astype(np.int32)
    count = int(first[-1])
    trie = Trie(
        word=np.full(count, -1, dtype=np.int32),
        log10_prob=np.full(count, np.nan),
        log10_backoff=np.zeros(count),
        first_child=np.zeros(count + 1, dtype=np.int32),
        suffix=np.zeros(count, dtype=np.int32),
        first_of_length=first,
    )
    trie.first_child[0] = 1
    for length, table in enumerate(tables, start=1):
        level_parents, trie.word[first[length] : first[length + 1]] = levels.pop(0)
        children = np.bincount(level_parents, minlength=first[length] - first[length - 1])
        trie.first_child[first[length - 1] + 1 : first[length] + 1] = children  # counts, which are summed below
        _fill_numbers(trie, first[length] + places[length - 1], table, words, length < len(tables), keep_first)
    np.cumsum(trie.first_child, out=trie.first_child)
    _link_suffixes(trie.first_child, trie.word, trie.suffix)
    return LanguageModel(tuple(vocabulary), trie, len(tables))


@kernel
def _distinct_pairs(parents: Ints, words: Ints, order: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct (parent, word) pairs, given the order that sorts them, and the place of each row among them."""
    distinct_parents, distinct_words, places = np.empty_like(order), np.empty_like(order), np.empty_like(order)
    count = 0
    for row in order:
        if not count or parents[row] != distinct_parents[count - 1] or words[row] != distinct_words[count - 1]:
            distinct_parents[count], distinct_words[count] = parents[row], words[row]
            count += 1
        places[row] = count - 1
    return distinct_parents[:count], distinct_words[:count], places


def _fill_numbers(
    trie: Trie, nodes: Ints, table: NGramTable, words: Sequence[str], has_backoff: bool, keep_first: bool
) -> None:
    columns = [(trie.log10_prob, table.log10_prob), (trie.log10_backoff, table.log10_backoff)]
    for stored, given in columns[: 1 + has_backoff]:
        row = _store_numbers(stored, nodes, np.ascontiguousarray(given, dtype=np.float64), keep_first)
        if row < 0:
            continue
        text = " ".join(words[word] for word in table.words[row])
        if given[row] != -np.inf and not abs(given[row]) <= MAX_MAGNITUDE:
            raise InputError(f"the n-gram '{text}' has the value {given[row]}; give a finite log10 number")
        error = RepeatedNGramError(f"the n-gram '{text}' is listed twice with different numbers; keep one")
        error.length, error.row = table.words.shape[1], row
        raise error


@kernel
def _store_numbers(stored: Floats, nodes: Ints, given: Floats, keep_first: bool) -> int:
    """Give each node its first number. Returns the first row that is out of range or contradicts that, or -1."""
    is_set = np.zeros(len(stored), dtype=np.bool_)
    for row in range(len(nodes)):
        node = nodes[row]
        value = ZERO_LOG10_PROB if given[row] == -np.inf else given[row] + 0.0  # adding 0 turns -0 into 0
        if not abs(value) <= MAX_MAGNITUDE or (is_set[node] and not keep_first and stored[node] != value):
            return row
        if not is_set[node]:
            stored[node], is_set[node] = value, True
    return -1


@kernel
def _link_suffixes(first_child: Ints, words: Ints, suffix: Ints) -> None:
    for parent in range(1, len(suffix)):
        for node in range(first_child[parent], first_child[parent + 1]):
            context = suffix[parent]
            found = find_child(first_child, words, context, words[node])
            while found < 0 and context != ROOT:
                context = suffix[context]
                found = find_child(first_child, words, context, words[node])
            suffix[node] = found
