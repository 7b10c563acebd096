"""A hidden Markov model over tags, decoded exactly.

A sentence is a lattice of tags under a tag n-gram model. Its histories are so few that a dense table serves, which
makes this search many times quicker than `search.best_paths`; tests hold it equal to brute force.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, repeat

import numpy as np

from lattice_store.support.compiled import Floats, Longs, kernel
from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy
from lattice_store.tagger.guesser import Guesser
from lattice_store.tagger.tag_counts import TagCounts

SHORTER_HISTORY_WEIGHT = 4.0  # in counts for each different tag seen after a history
GUESS_WEIGHT = 0.25  # in counts of the word itself
OTHER_CASE_WEIGHT = 1.0  # of the guess by spelling, in counts of the word in any case
LEAST_TAG_SHARE = 0.002  # of the probability of a word's likeliest tag; a word cannot take a tag below it


@dataclass(frozen=True, eq=False)
class Tagger:
    """Order 3 looks two tags back and reads suffix, shape and case. Order 2 is the plain bigram tagger."""

    counts: TagCounts
    order: int = 3

    def __post_init__(self) -> None:
        check_order(self.order)

    @property
    def tags(self) -> tuple[str, ...]:
        """Number 0 is the edge of the sentence."""
        return self.counts.tags

    @lazy
    def tag_probs(self) -> Floats:
        """P(tag), where the edge counts once a sentence."""
        totals: Floats = self.counts.tag_bigrams.sum(axis=0)
        return totals / float(totals.sum())

    @lazy
    def bigram_probs(self) -> Floats:
        """P(tag | previous tag), indexed in the order of the sentence."""
        return _witten_bell(self.counts.tag_bigrams, self.tag_probs, SHORTER_HISTORY_WEIGHT if self.order == 3 else 1)

    @lazy
    def transition_log_probs(self) -> Floats:
        """ln P(tag | two previous tags), indexed in the order of the sentence. At order 2 the first axis has size 1."""
        if self.order == 2:
            return np.log(self.bigram_probs)[None]
        trigrams = np.zeros((len(self.tags),) * 3)
        trigrams[tuple(self.counts.trigrams.T)] = self.counts.trigram_counts
        return np.log(_witten_bell(trigrams, self.bigram_probs, SHORTER_HISTORY_WEIGHT))

    @lazy
    def ignores_case(self) -> bool:
        """A tagger that never saw a capital letter reads every word in lower case."""
        return all(word == word.lower() for word in self.counts.words)

    def without_case(self) -> Tagger:
        return self if self.ignores_case else Tagger(self.counts.renamed(word_name=str.lower), self.order)

    def spellings(self, words: Iterable[str]) -> list[str]:
        return list(map(str.lower, words) if self.ignores_case else words)

    def word_ids(self, words: Iterable[str]) -> Longs:
        """Each word's place in `counts.words`, or 0 if it is unknown."""
        return np.fromiter(map(self.counts.word_index.get, self.spellings(words), repeat(0)), np.int64)

    def tag_probs_of(self, words: Sequence[str]) -> Floats:
        """P(tag | word), with a row for each word; 0 for the tags that it cannot take."""
        own = self.counts.word_tag[self.word_ids(words)]
        guess = self._guesser.tag_probs(self.spellings(words))
        if self.order == 2:
            probs = np.where(own.any(axis=1, keepdims=True), own, guess)
        else:
            index, any_case = self._any_case
            others = any_case[[index.get(word.lower(), 0) for word in words]] - own
            guess += _normalized(others) * np.minimum(others.sum(axis=1, keepdims=True), OTHER_CASE_WEIGHT)
            probs = own + GUESS_WEIGHT * _normalized(guess)
            probs[(probs < LEAST_TAG_SHARE * probs.max(axis=1, keepdims=True)) & (own == 0)] = 0
        return _normalized(probs)

    def tag(self, sentences: Sequence[Sequence[str]]) -> list[list[str]]:
        """The likeliest tags of each sentence. Many sentences at once go much faster than one at a time."""
        words = list(chain.from_iterable(sentences))
        tokens = self.word_ids(words)
        unknown: dict[str, int] = {}
        places = np.flatnonzero(tokens == 0).tolist()
        tokens[places] = [len(self.counts.words) + unknown.setdefault(words[at], len(unknown)) for at in places]
        old, new = self._lexicon, self._choices(list(unknown))
        sizes, tags, emissions = np.append(old[0], new[0]), np.append(old[1], new[1]), np.append(old[2], new[2])
        first_token, first_choice = np.cumsum([0, *map(len, sentences)]), np.append(0, np.cumsum(sizes))
        best = _viterbi(first_token, tokens, first_choice, tags, emissions, self.transition_log_probs)
        names = list(map(self.tags.__getitem__, best.tolist()))
        return [names[start:end] for start, end in pairwise(first_token.tolist())]

    def _choices(self, words: Sequence[str]) -> tuple[Longs, Longs, Floats]:
        """How many tags each word can take, those tags, and ln P(word | tag) less a term that they share."""
        probs = self.tag_probs_of(words)
        word, tag = np.nonzero(probs > 0)
        return np.bincount(word, minlength=len(words)), tag, np.log(probs[word, tag] / self.tag_probs[tag])

    @lazy
    def _lexicon(self) -> tuple[Longs, Longs, Floats]:
        return self._choices(self.counts.words)

    @lazy
    def _guesser(self) -> Guesser:
        return Guesser(self.counts, uses_spelling=self.order == 3)

    @lazy
    def _any_case(self) -> tuple[dict[str, int], Floats]:
        index: dict[str, int] = {}
        rows = [index.setdefault(word.lower(), len(index)) for word in self.counts.words]
        table = np.zeros((len(index), len(self.tags)))
        word, tag = np.nonzero(self.counts.word_tag)
        np.add.at(table, (np.array(rows)[word], tag), self.counts.word_tag[word, tag])
        return index, table


def check_order(order: int) -> None:
    if order not in (2, 3):
        raise InputError(f"the tagger's order is {order}; give 2 or 3")


def is_in_one_case(words: Iterable[str]) -> bool:
    text = " ".join(words)
    return text in (text.lower(), text.upper())


def _normalized(rows: Floats) -> Floats:
    probs: Floats = rows / np.maximum(rows.sum(axis=-1, keepdims=True), 1e-300)
    return probs


def _witten_bell(counts: Floats, shorter_probs: Floats, weight: float) -> Floats:
    return _normalized(counts + weight * np.maximum((counts > 0).sum(axis=-1, keepdims=True), 1) * shorter_probs)


@kernel
def _viterbi(
    first_token: Longs, tokens: Longs, first_choice: Longs, choice_tag: Longs, emission: Floats, transition: Floats
) -> Longs:
    """Word `w` can take the tags `choice_tag[first_choice[w]:first_choice[w + 1]]`. A cell is two choices in a row."""
    best_tags = np.empty(len(tokens), np.int64)
    looks_two_back = len(transition) > 1
    edge = np.zeros(1, np.int64)
    for sentence in range(len(first_token) - 1):
        start, length = first_token[sentence], first_token[sentence + 1] - first_token[sentence]
        first_cell, widths = np.zeros(length + 2, np.int64), np.ones(length + 2, np.int64)
        for at in range(length + 1):
            if at < length:
                widths[at + 1] = first_choice[tokens[start + at] + 1] - first_choice[tokens[start + at]]
            first_cell[at + 1] = first_cell[at] + widths[at] * widths[at + 1]
        back = np.zeros(first_cell[-1], np.int16)
        older, old, scores = edge, edge, np.zeros(1)
        for at in range(length + 1):
            first = first_choice[tokens[start + at]] if at < length else 0
            new = choice_tag[first : first + widths[at + 1]] if at < length else edge
            following = np.empty(len(old) * len(new))
            for middle in range(len(old)):
                for last in range(len(new)):
                    best, cell = -np.inf, middle * len(new) + last
                    for oldest in range(len(older)):
                        step = transition[older[oldest] if looks_two_back else 0, old[middle], new[last]]
                        score = scores[oldest * len(old) + middle] + step
                        if score > best:
                            best, back[first_cell[at] + cell] = score, oldest
                    following[cell] = best + (emission[first + last] if at < length else 0.0)
            older, old, scores = old, new, following
        middle, last = 0, 0
        for cell in range(len(scores)):
            if scores[cell] > scores[middle]:
                middle = cell
        for at in range(length, 0, -1):
            best_tags[start + at - 1] = choice_tag[first_choice[tokens[start + at - 1]] + middle]
            middle, last = int(back[first_cell[at] + middle * widths[at + 1] + last]), middle
    return best_tags
