"""The language terms of the paper's models: P(t | t'), P(w | t) and P(w | w', t', t), where ' marks the previous word.

Sections 5 and 7 of Bouchaffra, Koontz, Kripasundar and Srihari, "Incorporating diverse information sources in
handwriting recognition postprocessing", 1996. Word number 0 stands for every word that the counts lack.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lattice_store.ngrams.flooring import floored_rows
from lattice_store.ngrams.interpolation import mixed, mixture_weights
from lattice_store.support.compiled import Floats, Longs
from lattice_store.support.lazy import lazy
from lattice_store.tagger.tag_counts import TagCounts


class Steps(NamedTuple):
    """Pairs of neighbours, as numbers of words and tags."""

    previous_word: Longs
    previous_tag: Longs
    word: Longs
    tag: Longs


class Weights(NamedTuple):
    transition: tuple[float, ...]  # of P(t), P(t | t')
    emission: tuple[float, ...]  # of the uniform distribution, P(w), P(w | t)
    word: tuple[float, ...]  # of those three, P(w | w'), P(w | t', t), P(w | w', t', t): the alphas of section 7.1


class _Frequencies:
    """Relative frequencies of words after numbered histories."""

    def __init__(self, history: Longs, word: Longs, counts: Floats, size: int) -> None:
        self._size = size
        self._events, self._counts = _sums(history * size + word, counts)
        self._histories, self._totals = _sums(history, counts)
        self._kinds = _sums(self._events[:-1] // size, np.ones(len(self._events) - 1))[1]

    def probs(self, history: Longs, word: Longs, otherwise: Floats) -> Floats:
        """`otherwise` serves where the history was never seen."""
        totals = self._totals[_find(self._histories, history)]
        counts = self._counts[_find(self._events, history * self._size + word)]
        return np.where(totals > 0, counts / np.maximum(totals, 1), otherwise)

    def floored(self, history: Longs, word: Longs, floor: float) -> Floats:
        probs, kinds = self.probs(history, word, np.zeros(1)), self._kinds[_find(self._histories, history)]
        floored: Floats = np.where(probs > 0, probs, floor) / ((kinds > 0) + (self._size - kinds) * floor)
        return floored


def _sums(keys: Longs, values: Floats) -> tuple[Longs, Floats]:
    """The sorted keys and their sums, and last an entry of 0 for all other keys."""
    distinct, places = np.unique(keys, return_inverse=True)
    return np.append(distinct, np.iinfo(np.int64).max), np.append(np.bincount(places, values), 0.0)


def _find(keys: Longs, wanted: Longs) -> Longs:
    places = np.searchsorted(keys, wanted)
    return np.where(keys[places] == wanted, places, -1)


@dataclass(frozen=True, eq=False)
class WordTagModel:
    counts: TagCounts
    weights: Weights | None  # for interpolation; None means flooring
    floor_count: float = 1.0

    @lazy
    def unigram_probs(self) -> Floats:
        """P(w), with half a count more for every word."""
        totals: Floats = self.counts.word_tag.sum(axis=1) + 0.5
        return totals / float(totals.sum())

    @lazy
    def transition_probs(self) -> Floats:
        """P(t | t'), with a row for each t'."""
        if self.weights is None:
            return floored_rows(self.counts.tag_bigrams, self._floor)
        return mixed(self._transition_parts(), self.weights.transition)

    def emission_probs(self, word: Longs, tag: Longs) -> Floats:
        """P(w | t)."""
        if self.weights is None:
            return self._by_tag.floored(tag, word, self._floor)
        return mixed(self._emission_parts(word, tag), self.weights.emission)

    def word_probs(self, steps: Steps) -> Floats:
        """P(w | w', t', t), or P(w | t) for the first word of a sentence."""
        if self.weights is None:
            probs = self._by_neighbours[-1].floored(self._histories(steps)[-1], steps.word, self._floor)
        else:
            probs = mixed(self._word_parts(steps), self.weights.word)
        is_first = steps.previous_tag == 0
        probs[is_first] = self.emission_probs(steps.word[is_first], steps.tag[is_first])
        return probs

    def interpolated_on(self, held_out: Steps) -> WordTagModel:
        """The model with the weights that suit these steps, which should come from a text that was not counted."""
        inner = Steps._make(column[held_out.previous_tag > 0] for column in held_out)
        parts = (
            self._transition_parts()[held_out.previous_tag, held_out.tag],
            self._emission_parts(held_out.word, held_out.tag),
            self._word_parts(inner),
        )
        return replace(self, weights=Weights._make(tuple(mixture_weights(part).tolist()) for part in parts))

    @property
    def _floor(self) -> float:
        return self.floor_count / self.counts.token_count

    def _transition_parts(self) -> Floats:
        bigrams = self.counts.tag_bigrams
        unigrams = np.broadcast_to(bigrams.sum(axis=0) / bigrams.sum(), bigrams.shape)
        return np.stack([unigrams, bigrams / bigrams.sum(axis=1, keepdims=True)], axis=-1)

    def _emission_parts(self, word: Longs, tag: Longs) -> Floats:
        unigram = self.unigram_probs[word]
        uniform = np.full(len(word), 1 / len(self.counts.words))
        return np.column_stack([uniform, unigram, self._by_tag.probs(tag, word, unigram)])

    def _word_parts(self, steps: Steps) -> Floats:
        """An estimate whose history was never seen gives way to a coarser one, so each sums to one."""
        coarse = self._emission_parts(steps.word, steps.tag)
        tables, histories = self._by_neighbours, self._histories(steps)
        after_word = tables[0].probs(histories[0], steps.word, coarse[:, 1])
        after_tags = tables[1].probs(histories[1], steps.word, coarse[:, 2])
        return np.column_stack([coarse, after_word, after_tags, tables[2].probs(histories[2], steps.word, after_tags)])

    def _histories(self, steps: Steps) -> list[Longs]:
        size = len(self.counts.tags)
        tags = steps.previous_tag * size + steps.tag
        return [steps.previous_word, tags, steps.previous_word * size * size + tags]

    @lazy
    def _by_tag(self) -> _Frequencies:
        word, tag = np.nonzero(self.counts.word_tag)
        return _Frequencies(tag, word, self.counts.word_tag[word, tag], len(self.counts.words))

    @lazy
    def _by_neighbours(self) -> list[_Frequencies]:
        inner = self.counts.pairs.all(axis=1)
        steps, counts = Steps._make(self.counts.pairs[inner].T.astype(np.int64)), self.counts.pair_counts[inner]
        return [_Frequencies(history, steps.word, counts, len(self.counts.words)) for history in self._histories(steps)]
