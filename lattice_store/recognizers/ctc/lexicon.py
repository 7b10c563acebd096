"""The words that guide the search of a matrix. They decide what is pruned, and change no acoustic score."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from lattice_store.model.language_model import BEGIN, END, UNKNOWN_SPELLINGS, LanguageModel
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.model.scales import LN_10
from lattice_store.model.topology import group_by
from lattice_store.recognizers.ctc.alphabet import code_points
from lattice_store.recognizers.interface import Hints
from lattice_store.support.compiled import Floats, Ints, kernel

# For pruning, a word scores this share of its unigram log probability, plus the bonus.
UNIGRAM_SHARE = 0.5
WORD_BONUS_NATS = 2.0
# A word of a plain list scores as a word of middling frequency does.
LISTED_NATS = -2.0
# Any other spelling scores the first, and the second for each letter.
UNKNOWN_NATS = -7.0
UNKNOWN_LETTER_NATS = -0.5
_NATS_PER_DOUBLING = 3.0  # of a hotword's factor
_MOST_DOUBLINGS = 2  # a word that leads by the whole beam would push all others out


class LetterTrie(NamedTuple):
    """Spellings in lower case. Node 0 is the empty one."""

    first_edge: Ints  # the edges that leave node `n` are `first_edge[n]:first_edge[n + 1]`
    edge_code: Ints
    edge_target: Ints
    word_nats: Floats  # minus infinity unless a word ends here
    best_nats: Floats  # of any word that begins so
    unknown_nats: float
    unknown_letter_nats: float


@dataclass(frozen=True, eq=False)
class Lexicon:
    """Each word with its score for pruning. With no words, every spelling is as good as any other."""

    nats: Mapping[str, float]
    prices_unknown: bool = True
    name: str | None = None  # of its file or model
    unknown_penalty: float | None = None  # with one, a lattice's `lm` is 0 for these words and a price for others

    def with_words(self, words: Iterable[str], bonus_nats: float = 0.0) -> Lexicon:
        """These words too, each kept as readily as the commonest words are, and by `bonus_nats` more."""
        added = {self.written(word): bonus_nats for phrase in words for word in phrase.split()}
        return replace(self, nats={**self.nats, **added})

    @cached_property
    def flat_model(self) -> LanguageModel:
        """Every listed word has probability 1."""
        return model_from_ngrams({(word,): (0.0, 0.0) for word in self.nats}).with_unknown_penalty(self.unknown_penalty)

    def written(self, spelling: str) -> str:
        """A spelling whose case means nothing, in the lexicon's case; in lower case if it has no words."""
        is_upper, exceptions = self._case
        return exceptions.get(lower := spelling.lower()) or (spelling.upper() if is_upper else lower)

    @cached_property
    def _case(self) -> tuple[bool, dict[str, str]]:
        is_upper = 2 * sum(map(str.isupper, self.nats)) > len(self.nats)
        usual = str.upper if is_upper else str.lower
        odd = sorted((word for word in self.nats if word != usual(word)), key=self.nats.__getitem__)
        return is_upper, {word.lower(): word for word in odd if self.nats[word] > self.nats.get(usual(word), -np.inf)}

    @cached_property
    def trie(self) -> LetterTrie:
        spellings = [word.lower() for word in self.nats]
        order = sorted(range(len(spellings)), key=spellings.__getitem__)
        nats = np.fromiter(self.nats.values(), np.float64, len(order))[order]
        parent, code, word_nats, best_nats = _grow(*code_points([spellings[it] for it in order]), nats)
        first_edge, members = group_by(parent[1:], len(parent))
        prices = (UNKNOWN_NATS, UNKNOWN_LETTER_NATS) if self.prices_unknown else (0.0, 0.0)
        return LetterTrie(first_edge, code[members + 1], members + np.int32(1), word_nats, best_nats, *prices)


NO_LEXICON = Lexicon({}, prices_unknown=False)


@lru_cache(maxsize=2)
def lexicon_of(hints: Hints) -> Lexicon:
    """Hotwords rank with the commonest words, which makes up for what they earn by default. They get a bonus if they
    earn more, or if the lexicon ranks no word above another."""
    lexicon = lexicon_of_models(hints.models, hints.words_name) if hints.models else NO_LEXICON
    if hints.words is not None:
        lexicon = replace(lexicon_of_words(hints.words), name=hints.words_name, unknown_penalty=hints.unlisted_penalty)
    by_bonus = defaultdict(list)
    for word, factor in hints.hotwords.items():
        doublings = round(max(0.0, math.log2(factor))) + (not lexicon.prices_unknown)
        by_bonus[min(doublings, _MOST_DOUBLINGS) * _NATS_PER_DOUBLING].append(word)
    for bonus_nats, words in by_bonus.items():
        lexicon = lexicon.with_words(words, bonus_nats)
    return lexicon


def lexicon_of_words(words: Iterable[str]) -> Lexicon:
    return Lexicon(dict.fromkeys(words, LISTED_NATS))


def lexicon_of_models(models: Iterable[LanguageModel], name: str | None = None) -> Lexicon:
    """A word that several models list has its best score."""
    best: dict[str, float] = {}
    for model in models:
        log10_prob = np.nan_to_num(model.trie.log10_prob[1 : 1 + len(model.words)], nan=-np.inf)
        nats = np.clip(UNIGRAM_SHARE * LN_10 * log10_prob + WORD_BONUS_NATS, UNKNOWN_NATS, 0.0)
        own = dict(zip(model.words, nats.tolist(), strict=True))
        best = own | {word: max(score, own.get(word, score)) for word, score in best.items()}
    for mark in BEGIN, END, *UNKNOWN_SPELLINGS:
        best.pop(mark, None)
    return Lexicon(best, name=name)


@kernel
def _grow(first: Ints, codes: Ints, nats: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """The nodes of sorted spellings: each one's parent, last letter, own score and best score."""
    size = len(codes) + 1
    parent, code, path = np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size, np.int32)
    word_nats, best_nats = np.full(size, -np.inf), np.full(size, -np.inf)
    count, shared = 1, 0  # `path` holds the nodes of the last spelling, of which `shared` may serve this one
    for word in range(len(nats)):
        length = first[word + 1] - first[word]
        for depth in range(length):
            letter = codes[first[word] + depth]
            if depth >= shared or code[path[depth + 1]] != letter:
                parent[count], code[count], path[depth + 1] = path[depth], letter, count
                count, shared = count + 1, 0
            best_nats[path[depth + 1]] = max(best_nats[path[depth + 1]], nats[word])
        word_nats[path[length]], shared = max(word_nats[path[length]], nats[word]), length
    return parent[:count], code[:count], word_nats[:count], best_nats[:count]
