"""Several language models as one: a word's probability is the weighted sum of theirs, each after its own history.

No single back-off model equals that sum, since each part backs off with weights of its own. So the parts stay apart,
and a context is one node of each part's trie.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest

import numpy as np

from lattice_store.model.language_model import BEGIN, END, UNKNOWN_SPELLINGS, LanguageModel, WordScore
from lattice_store.model.scales import LN_10
from lattice_store.support.compiled import Floats

_NODE_BITS = 32
_LEAST_FITTED_WEIGHT = 1e-3  # so that no model's words are lost for want of an example
_MOST_ROUNDS = 500


@dataclass(frozen=True, eq=False)
class Mixture:
    """It scores as a `LanguageModel` does. Its context is a number that packs those of its parts."""

    parts: tuple[LanguageModel, ...]
    weights: tuple[float, ...]  # above 0, and their sum is 1

    @property
    def order(self) -> int:
        return max(part.order for part in self.parts)

    @property
    def unknown_id(self) -> int:
        """-1 if no part lists <unk>."""
        return max(part.unknown_id for part in self.parts)

    @cached_property
    def begin_context(self) -> int:
        return _packed(part.begin_context for part in self.parts)

    @cached_property
    def vocabulary(self) -> frozenset[str]:
        return frozenset().union(*(part.words for part in self.parts))

    @cached_property
    def log10_unknown_shares(self) -> list[float]:
        """A part's <unk> stands for each word that only the others list, and once more for all the rest. Shared out
        so, the probabilities sum to 1, and a small model does not make every word that it lacks a likely one."""
        words = self.vocabulary.difference((BEGIN, END, *UNKNOWN_SPELLINGS))
        return [-math.log10(1 + len(words.difference(it.words))) if it.unknown_id >= 0 else 0.0 for it in self.parts]

    def log10_shares(self, place: int, words: Iterable[str]) -> list[float]:
        """For each word, how much of the probability that this part gives it goes into the sum."""
        part, log10_weight = self.parts[place], math.log10(self.weights[place])
        unknown = log10_weight + self.log10_unknown_shares[place]

        def share(word: str) -> float:  # a word that another part knows does not pay for its letters
            return unknown - part.spelling_log10_prob(word) if self.knows(word) else unknown

        return [log10_weight if word == END or part.knows(word) else share(word) for word in words]

    def knows(self, word: str) -> bool:
        return any(part.knows(word) for part in self.parts)

    def score(self, context: int, word: str) -> WordScore:
        return _summed(self._part_scores(context, word))

    def score_sentence(self, words: Sequence[str]) -> list[WordScore]:
        """The score of each word after <s>, and last that of </s>."""
        return [_summed(scores) for _, scores in self._along(words)]

    def _along(self, words: Sequence[str]) -> Iterator[tuple[str, list[WordScore]]]:
        context = self.begin_context
        for word in *words, END:
            yield word, (scores := self._part_scores(context, word))
            context = _packed(it.context for it in scores)

    def _part_scores(self, context: int, word: str) -> list[WordScore]:
        scores = []
        for place, part in enumerate(self.parts):
            score = part.score(context >> place * _NODE_BITS & (1 << _NODE_BITS) - 1, word)
            scores.append(score._replace(log10_prob=score.log10_prob + self.log10_shares(place, [word])[0]))
        return scores

    def ngram_at(self, nodes: Iterable[int]) -> list[str]:
        """The words that any part remembers at its trie node, oldest first."""
        remembered = zip_longest(*(part.ngram_at(node)[::-1] for part, node in zip(self.parts, nodes, strict=True)))
        return [min(filter(None, words), key=UNKNOWN_SPELLINGS.__contains__) for words in remembered][::-1]

    def with_each(self, change: Callable[[LanguageModel], LanguageModel]) -> Mixture:
        """`change` keeps a part's words."""
        changed = replace(self, parts=tuple(map(change, self.parts)))
        vars(changed).update(vocabulary=self.vocabulary, log10_unknown_shares=self.log10_unknown_shares)
        return changed

    def fitted(self, sentences: Iterable[Sequence[str]]) -> Mixture:
        """With the weights that make these sentences likeliest, by expectation maximization (Jelinek and Mercer, 1980).
        A word that no part lists says nothing of which is better, and is left out."""
        scored = (it for sentence in sentences for it in self._along(sentence))
        rows = [[it.log10_prob for it in scores] for word, scores in scored if self.knows(word)]
        if not rows:
            return self
        log10_probs = np.array(rows) - np.log10(self.weights)
        weights = _likeliest_weights(np.exp(LN_10 * (log10_probs - log10_probs.max(axis=1, keepdims=True))))
        return replace(self, weights=tuple(weights.tolist()))


def _summed(scores: Sequence[WordScore]) -> WordScore:
    """`matched_order` is that of the part that gives the most."""
    best = max(scores, key=lambda it: it.log10_prob)
    log10_prob = best.log10_prob + math.log10(sum(10 ** (it.log10_prob - best.log10_prob) for it in scores))
    return WordScore(log10_prob, _packed(it.context for it in scores), best.matched_order)


def _packed(nodes: Iterable[int]) -> int:
    return sum(int(node) << place * _NODE_BITS for place, node in enumerate(nodes))


def _likeliest_weights(probs: Floats) -> Floats:
    """`probs` has a row for each word, and a column for each part."""
    weights = np.full(probs.shape[1], 1 / probs.shape[1])
    for _ in range(_MOST_ROUNDS):
        before, weights = weights, weights * (probs.T @ (1 / (probs @ weights))) / len(probs)
        if np.abs(weights - before).max() < 1e-7:
            break
    weights = np.maximum(weights, _LEAST_FITTED_WEIGHT)
    normalized: Floats = weights / weights.sum()
    return normalized
