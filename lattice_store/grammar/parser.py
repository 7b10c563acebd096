"""A grammar at work: it keeps its item sets from one lattice to the next."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from lattice_store.grammar.chart import Chart, chart_of
from lattice_store.grammar.item_sets import ItemSets
from lattice_store.grammar.meanings import meanings_of
from lattice_store.grammar.rules import Grammar
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Phrase
from lattice_store.support.spelling import folded_form

_MEANINGS_KEPT = 50_000

Ordering = Callable[[int, int], tuple[float, ...]]  # of a count of skips and one of phrases; the lowest wins


class Parser:
    """Safe to share between threads. Sent to another process, it starts afresh."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self._item_sets = ItemSets(grammar)
        self._lock = threading.Lock()
        self._meanings = lru_cache(_MEANINGS_KEPT)(partial(meanings_of, grammar))
        self._by_folded_form = {folded_form(it): it for it in sorted(self._item_sets.word_class)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Parser, (self.grammar,)

    def _own(self, words: Sequence[str]) -> tuple[str, ...]:
        """A word that the grammar lacks is sought in other letter cases, and without its punctuation."""
        listed, folded = self._item_sets.word_class, self._by_folded_form
        return tuple(it if it in listed else folded.get(folded_form(it), it) for it in words)

    def meanings(self, category: str, words: Sequence[str]) -> Sequence[str]:
        return self._meanings(category, self._own(words))

    def chart(self, lattice: Lattice, max_memory_mb: int) -> Chart:
        with self._lock:
            return chart_of(self._item_sets, replace(lattice, words=self._own(lattice.words)), max_memory_mb)

    def categories(self, words: Sequence[str]) -> tuple[str, ...]:
        """Those in which all the words are one phrase."""
        with self._lock:
            return dict(self._item_sets.phrases_from(self._own(words), 0)).get(len(words), ())

    def best_phrases(self, words: tuple[str, ...], ordering: Ordering) -> tuple[Phrase, ...]:
        """Of equal readings, the one with the longest phrase first; then the first category and meaning by name."""
        best: dict[int, tuple[int, int, int, str | None]] = {len(words): (0, 0, 0, None)}  # skips, phrases, end, name
        own = self._own(words)
        with self._lock:
            for first in reversed(range(len(words))):
                ways = [
                    (best[first + 1][0] + 1, best[first + 1][1], first + 1, None),
                    *(
                        (best[end][0], best[end][1] + 1, end, categories[0])
                        for end, categories in self._item_sets.phrases_from(own, first)
                    ),
                ]
                best[first] = min(ways, key=lambda way: (ordering(way[0], way[1]), -way[2]))
        phrases, first = [], 0
        while first < len(words):
            *_, end, category = best[first]
            if category is not None:
                part = words[first:end]
                phrases.append(Phrase(category, " ".join(part), self.meanings(category, part)[0], first, len(part)))
            first = end
        return tuple(phrases)
