"""The part of a language model that one lattice can use. It gives that lattice's paths the same scores."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from lattice_store.model.language_model import BEGIN, END, UNKNOWN_SPELLINGS, LanguageModel
from lattice_store.model.lattice import PAUSE, Lattice

NGrams = dict[tuple[str, ...], tuple[float, float]]  # log10 probability and back-off


def excerpt_of(model: LanguageModel, lattice: Lattice) -> NGrams:
    """The n-grams in which each word can follow the one before, however unknown words are priced."""
    trie, respelling = model.trie, model.with_unknown_penalty(0)
    marks = [model.vocabulary.get(it, -1) for it in (BEGIN, END)]
    forms = [[*it.word_ids(lattice.words).tolist(), *marks] for it in (model, respelling)]
    follows: dict[int, set[int]] = {}
    for before, afters in _followers(lattice).items():
        for ids in forms:
            follows.setdefault(ids[before], set()).update(map(ids.__getitem__, afters))
    for own, ids in zip((model, respelling), forms, strict=True):  # the words around a line of a page
        above, below = lattice.origin.words_before or (), lattice.origin.word_after
        around = own.word_ids([*above, *filter(None, [below])]).tolist()
        for word in around[: len(above)]:
            follows.setdefault(word, set()).update(around, follows[ids[-2]])
        for afters in follows.values():
            afters.update(around[len(above) :] if ids[-1] in afters else ())
        ids += around
    unigrams = {*forms[0], *forms[1], *(model.vocabulary.get(it, -1) for it in UNKNOWN_SPELLINGS)} - {-1}
    level: dict[int, tuple[str, ...]] = {1 + word: (model.words[word],) for word in sorted(unigrams)}
    nodes = dict(level)
    for _ in range(model.order - 1):
        longer = {}
        for node, ngram in level.items():
            low, high = trie.first_child[node : node + 2].tolist()
            if low < high and (wanted := follows.get(trie.word.item(node))):
                for child in (low + np.flatnonzero(np.isin(trie.word[low:high], list(wanted)))).tolist():
                    longer[child] = (*ngram, model.words[trie.word[child]])
        nodes |= (level := longer)
    numbers = {ngram: (trie.log10_prob.item(node), trie.log10_backoff.item(node)) for node, ngram in nodes.items()}
    return {ngram: it for ngram, it in numbers.items() if it[0] == it[0]}  # NaN marks a context that is only implied


def _followers(lattice: Lattice) -> dict[int, Collection[int]]:
    """By word number, the words that can come next. The two numbers after the last word's are <s> and </s>."""
    begin, end = len(lattice.words), len(lattice.words) + 1
    ahead: list[set[int]] = [set() for _ in range(lattice.state_count)]
    ahead[-1].add(end)
    follows: dict[int, set[int]] = {begin: ahead[0]}
    for source, target, word in zip(
        *(it[::-1].tolist() for it in (lattice.source, lattice.target, lattice.word)), strict=True
    ):
        if word == PAUSE:
            ahead[source] |= ahead[target]
        else:
            ahead[source].add(word)
            follows.setdefault(word, set()).update(ahead[target])
    return dict(follows)
