"""Where a system's words lie in a lattice, and which arcs therefore agree with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lattice_store.combination.pairing import NONE, Said, pair_words
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import rank
from lattice_store.search.posteriors.timeline import timeline_of
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats, Ints, Longs

_MATCH_NATS = 1000.0  # so that one more word in common outweighs any score


def clock_of(lattice: Lattice) -> Floats:
    """For each state a number that rises along every path: its time, or without times its place in words."""
    if np.isnan(lattice.time_seconds).any():
        return timeline_of(lattice).moment.astype(np.float64)
    return lattice.time_seconds


class Guide:
    """A path of the lattice, from which a system's other words branch off."""

    def __init__(self, lattice: Lattice, clock: Floats, bonus: Floats | None = None) -> None:
        favoured = replace(lattice, scores={} if bonus is None else {"bonus": bonus})
        labels = rank(expand(favoured, Scoring(lattice.scales, weights={"bonus": _MATCH_NATS})), 1).labels
        self.arcs: Ints = labels[labels < lattice.arc_count]
        self.states: list[int] = [0, *lattice.target[self.arcs].tolist()]
        self.word_places: list[int] = np.flatnonzero(lattice.word[self.arcs] != PAUSE).tolist()  # among `arcs`
        spoken = self.arcs[self.word_places]
        starts, ends = lattice.source[spoken], lattice.target[spoken]
        words = [lattice.words[word] for word in lattice.word[spoken].tolist()]
        self.said = list(map(Said, words, lattice.time_seconds[starts].tolist(), lattice.time_seconds[ends].tolist()))
        self.middles: Floats = (clock[starts] + clock[ends]) / 2

    @classmethod
    def nearest(cls, lattice: Lattice, clock: Floats, words: Sequence[Said]) -> Guide:
        """The best of the paths that have the most of these words in their places."""
        guide = cls(lattice, clock)
        spans = clock[lattice.source], clock[lattice.target]
        for _ in range(2):
            middles = guide.middles_of(pair_words(guide.said, words), clock)
            guide = cls(lattice, clock, (said_by(lattice.words, lattice.word, *spans, words, middles) != NONE) * 1.0)
        return guide

    def middles_of(self, pairs: Sequence[tuple[int, int]], clock: Floats) -> Floats:
        """Where each of a reading's words lies: at its partner, or else between those around it."""
        partners = np.array([ours for ours, theirs in pairs if theirs != NONE], dtype=np.int64)
        [known] = (partners != NONE).nonzero()
        around = [clock[0], *self.middles[partners[known]], clock[-1]]
        middles: Floats = np.interp(np.arange(len(partners)), [-1, *known, len(partners)], around)
        return middles

    def gap(self, word: int) -> range:
        """The places among `states` between this word and the one before."""
        first = self.word_places[word - 1] + 1 if word else 0
        return range(first, (self.word_places[word] if word < len(self.said) else len(self.arcs)) + 1)


def said_by(
    spellings: Sequence[str], word: Ints | Longs, starts: Floats, ends: Floats, said: Sequence[Said], middles: Floats
) -> Longs:
    """For each arc, which word of `said` it is, or NONE. It must span that word's middle, so a path has each once."""
    index = {text: at for at, text in enumerate(spellings)}
    wanted = np.array([index.get(it.word, PAUSE - 1) for it in said], dtype=np.int64)
    order = np.argsort(middles, kind="stable")
    low, high = np.searchsorted(middles[order], starts), np.searchsorted(middles[order], ends)
    high = np.where(starts == ends, np.searchsorted(middles[order], ends, "right"), high)
    found = np.full(len(word), NONE, dtype=np.int64)
    arcs = np.flatnonzero((low < high) & (word != PAUSE))
    while len(arcs):
        same = wanted[order[low[arcs]]] == word[arcs]
        found[arcs[same]] = order[low[arcs[same]]]
        low[arcs] += 1
        arcs = arcs[~same & (low[arcs] < high[arcs])]
    return found
