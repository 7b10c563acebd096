"""Turn tables of n-grams into the trie of a `LanguageModel`."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate

import numpy as np

from lattice_store.model.language_model import ROOT, LanguageModel, NGramTable, Trie, find_child
from lattice_store.model.scales import MAX_MAGNITUDE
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


def build_language_model(
    words: Sequence[str],
    tables: Iterable[NGramTable],
    on_repeat: Callable[[RepeatedNGramError], None] | None = None,
) -> LanguageModel:
    """Build a model from a table for each length from 1 up. Rows may be in any order, and contexts may be missing.

    Back-off weights in the last table are ignored. An n-gram that is listed twice with different numbers is an error;
    if `on_repeat` takes the error, the first is used. Each column is let go after its last use, so tables that nobody
    else holds are freed as the trie grows.
    """
    rows, probs, backoffs = (list(it) for it in list(zip(*tables, strict=True)) or [(), (), ()])
    if not rows or not len(rows[0]):
        raise InputError("the language model has no unigrams; check that it is whole")
    vocabulary = sorted(set(words))
    new_id = np.array([bisect_left(vocabulary, word) for word in words], dtype=np.int32)
    first_row = np.cumsum([0, *map(len, rows)]).tolist()
    places = np.concatenate([new_id[it[:, 0]] for it in rows])  # for each row, where its prefix is in the latest level

    # One level at a time: the nodes' words, and how many children each node of the level above has.
    level_words = [np.full(1, -1, np.int32), np.arange(len(vocabulary), dtype=np.int32)]
    children = [np.array([1, len(vocabulary)], dtype=np.int32)]
    for level in range(1, len(probs)):
        del rows[0]
        children.append(np.zeros(len(level_words[-1]), dtype=np.int32))
        level_words.append(_next_level([it[:, level] for it in rows], new_id, places[first_row[level] :], children[-1]))
    del rows

    first = np.cumsum([0, *map(len, level_words)], dtype=np.int32)
    children.append(np.zeros(len(level_words[-1]), dtype=np.int32))
    word, first_child, count = np.concatenate(level_words), np.concatenate(children), int(first[-1])
    del level_words, children
    np.cumsum(first_child, out=first_child)
    trie = Trie(word, np.empty(count), np.zeros(count), first_child, np.zeros(count, dtype=np.int32), first)
    model = LanguageModel(tuple(vocabulary), trie, len(probs))
    trie.log10_prob[ROOT] = np.nan
    for length in range(1, model.order + 1):
        listed = places[first_row[length - 1] : first_row[length]]
        trie.log10_prob[first[length] : first[length + 1]] = np.nan
        _fill_numbers(model, length, trie.log10_prob, listed, probs.pop(0), on_repeat)
        if length < model.order:
            _fill_numbers(model, length, trie.log10_backoff, listed, backoffs.pop(0), on_repeat)
    del places, listed
    _link_suffixes(trie.first_child, trie.word, trie.suffix)
    return model


def _next_level(columns: Sequence[Ints], new_id: Ints, places: Ints, children: Ints) -> Ints:
    """The words of the nodes that these columns add under `places`, which then move down to those nodes."""
    ends, by_word = np.zeros(len(new_id) + 1, dtype=np.int32), np.empty(len(places), dtype=np.int32)
    for column in columns:
        _count_words(column, new_id, ends[1:])
    np.cumsum(ends, out=ends)
    for column, first_row in zip(columns, accumulate(map(len, columns), initial=0), strict=False):
        _sort_by_word(column, new_id, first_row, ends, by_word)
    words = np.empty(len(places), dtype=np.int32)  # pages past the last node are never touched
    return words[: _add_children(by_word, ends[:-1], places, children, words)]


@kernel
def _count_words(column: Ints, new_id: Ints, counts: Ints) -> None:
    for word in column:
        counts[new_id[word]] += 1


@kernel
def _sort_by_word(column: Ints, new_id: Ints, first_row: int, ends: Ints, by_word: Ints) -> None:
    for row in range(len(column)):
        by_word[ends[new_id[column[row]]]] = first_row + row
        ends[new_id[column[row]]] += 1


@kernel
def _add_children(by_word: Ints, ends: Ints, places: Ints, children: Ints, words: Ints) -> int:
    """Words come in rising order, so a child is new unless it is its parent's latest. Returns how many there are."""
    latest, next_node, count = np.full(len(children), -1, np.int32), np.empty(len(children), np.int32), 0
    for word in range(len(ends)):
        for at in range(ends[word - 1] if word else 0, ends[word]):
            parent = places[by_word[at]]
            children[parent] += latest[parent] != word
            latest[parent] = word
    for parent in range(len(children)):
        latest[parent], next_node[parent], count = -1, count, count + children[parent]
    for word in range(len(ends)):
        for at in range(ends[word - 1] if word else 0, ends[word]):
            parent = places[by_word[at]]
            next_node[parent] += latest[parent] != word
            latest[parent] = words[next_node[parent] - 1] = word
            places[by_word[at]] = next_node[parent] - 1
    return count


def _fill_numbers(
    model: LanguageModel,
    length: int,
    stored: Floats,
    places: Ints,
    given: Floats,
    on_repeat: Callable[[RepeatedNGramError], None] | None,
    keep_first: bool = False,
) -> None:
    first, end = model.trie.first_of_length[length : length + 2].tolist()
    row = _store_numbers(stored[first:end], places, np.ascontiguousarray(given, dtype=np.float64), keep_first)
    if row < 0:
        return
    text = " ".join(model.ngram_at(first + places.item(row)))
    if given[row] != -np.inf and not abs(given[row]) <= MAX_MAGNITUDE:
        raise InputError(f"the n-gram '{text}' has the value {given[row]}; give a finite log10 number")
    error = RepeatedNGramError(f"the n-gram '{text}' is listed twice with different numbers; keep one")
    error.length, error.row = length, row
    if on_repeat is None:
        raise error
    on_repeat(error)
    _fill_numbers(model, length, stored, places, given, on_repeat, keep_first=True)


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
