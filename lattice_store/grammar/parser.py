"""A grammar at work: it keeps its item sets from one lattice to the next."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from lattice_store.grammar.chart import Chart, chart_of
from lattice_store.grammar.item_sets import ItemSets
from lattice_store.grammar.meanings import meanings_of
from lattice_store.grammar.rules import Grammar
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Phrase

_MEANINGS_KEPT = 50_000

Ordering = Callable[[int, int], tuple[float, ...]]  # of a count of skips and one of phrases; the lowest wins


class Parser:
    """Safe to share between threads. Sent to another process, it starts afresh."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self._item_sets = ItemSets(grammar)
        self._lock = threading.Lock()
        self.meanings = lru_cache(_MEANINGS_KEPT)(partial(meanings_of, grammar))

    def __reduce__(self) -> tuple[Any, ...]:
        return Parser, (self.grammar,)

    def knows(self, word: str) -> bool:
        return word in self._item_sets.word_class

    def chart(self, lattice: Lattice, max_memory_mb: int) -> Chart:
        with self._lock:
            return chart_of(self._item_sets, lattice, max_memory_mb)

    def categories(self, words: Sequence[str]) -> tuple[str, ...]:
        """Those in which all the words are one phrase."""
        with self._lock:
            return dict(self._item_sets.phrases_from(words, 0)).get(len(words), ())

    def best_phrases(self, words: tuple[str, ...], ordering: Ordering) -> tuple[Phrase, ...]:
        """Of equal readings, the one with the longest phrase first; then the first category and meaning by name."""
        best: dict[int, tuple[int, int, int, str | None]] = {len(words): (0, 0, 0, None)}  # skips, phrases, end, name
        with self._lock:
            for first in reversed(range(len(words))):
                ways = [
                    (best[first + 1][0] + 1, best[first + 1][1], first + 1, None),
                    *(
                        (best[end][0], best[end][1] + 1, end, categories[0])
                        for end, categories in self._item_sets.phrases_from(words, first)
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
