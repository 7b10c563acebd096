"""A back-off n-gram model, held as a trie in flat arrays."""

from __future__ import annotations

import hashlib
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from lattice_store.model.scales import LN_10
from lattice_store.support.compiled import Floats, Ints, inner, kernel
from lattice_store.support.errors import InputError
from lattice_store.support.spelling import bare_form, fold_case, in_case

BEGIN = "<s>"
END = "</s>"
UNKNOWN_SPELLINGS = ("<unk>", "<UNK>")
# What a word scores, before back-off weights, when the model lists neither it nor <unk>. KenLM uses the same value.
MISSING_LOG10_PROB = -100.0
# The same under an unknown penalty, which is then taken off for each letter.
SPELLED_LOG10_PROB = -5.0
# What a word that was added to a model scores at least, before back-off weights: about what its rarest words do.
ADDED_LOG10_PROB = -7.0
ROOT = 0


class Trie(NamedTuple):
    """A node is an n-gram. Node 0 is the empty one, node `1 + w` is word `w`, and longer ones follow by length."""

    word: Ints  # the n-gram's last word; the children of a node are sorted by it
    log10_prob: Floats  # NaN for a context that the model only implies
    log10_backoff: Floats
    first_child: Ints  # the children of node `n` are `first_child[n]:first_child[n + 1]`
    suffix: Ints  # the longest proper suffix that is a node
    first_of_length: Ints  # the n-grams of length `k` are nodes `first_of_length[k]:first_of_length[k + 1]`


class NGramTable(NamedTuple):
    """The n-grams of one length."""

    words: Ints  # shape (count, length): indexes into a vocabulary, oldest word first
    log10_prob: Floats
    log10_backoff: Floats  # 0 where none is given


class WordScore(NamedTuple):
    log10_prob: float
    context: int  # the trie node of the longest history that can still change a score
    matched_order: int  # length of the n-gram that gave the probability; 0 if none did


@inner
def find_child(first_child: Ints, words: Ints, node: int, word: int) -> int:
    """The node for an n-gram followed by a word, or -1."""
    if word < 0:
        return -1
    if node == ROOT:
        return 1 + word
    low, count = np.uint32(first_child[node]), np.uint32(first_child[node + 1] - first_child[node])
    while count > 1:
        half = np.uint32(count >> 1)
        low = np.uint32(low + half * np.uint32(words[low + half] <= word))
        count = np.uint32(count - half)
    return int(low) if count == 1 and words[low] == word else -1


@kernel
def ngram_length(first_of_length: Ints, node: int) -> int:
    length = 0
    while node >= first_of_length[length + 1]:
        length += 1
    return length


@inner
def live_context(trie: Trie, order: int, node: int) -> int:
    """The longest suffix of an n-gram that can still change a score."""
    while node != ROOT and (
        node >= trie.first_of_length[order]
        or (trie.first_child[node] == trie.first_child[node + 1] and trie.log10_backoff[node] == 0)
    ):
        node = trie.suffix[node]
    return node


@kernel
def score_word(trie: Trie, order: int, context: int, word: int) -> tuple[float, int, int]:
    """The log10 probability of a word id (-1 if the model lacks it), the next context, and the node that matched."""
    log10_prob = 0.0
    following = ROOT
    while True:
        matched = find_child(trie.first_child, trie.word, context, word)
        if matched >= 0:
            if following == ROOT:
                following = matched
            if not np.isnan(trie.log10_prob[matched]):
                log10_prob += trie.log10_prob[matched]
                break
        if context == ROOT:
            log10_prob += MISSING_LOG10_PROB
            matched = ROOT
            break
        log10_prob += trie.log10_backoff[context]
        context = trie.suffix[context]
    return log10_prob, live_context(trie, order, following), matched


@dataclass(frozen=True, eq=False)
class LanguageModel:
    """Make one with `build_language_model`. `words` is sorted, so equal models have equal arrays."""

    words: tuple[str, ...]
    trie: Trie
    order: int  # n-grams longer than this are ignored
    # The nats that each letter of an unknown word costs. With one, a word that is not listed is first sought in other
    # letter cases, and without the punctuation around it. Without, it scores as in KenLM.
    unknown_penalty: float | None = None
    added_words: Container[str] = ()  # real words, though it may not list them
    before: tuple[str, ...] = (BEGIN,)  # what precedes a text, and what follows it; see `between`
    after: str = END

    @cached_property
    def vocabulary(self) -> dict[str, int]:
        return dict(zip(self.words, range(len(self.words)), strict=True))

    @cached_property
    def unknown_id(self) -> int:
        return next((self.vocabulary[text] for text in UNKNOWN_SPELLINGS if text in self.vocabulary), -1)

    @cached_property
    def begin_context(self) -> int:
        context = ROOT
        for word in (
            self.word_ids(self.before).tolist() if self.before != (BEGIN,) else [self.vocabulary.get(BEGIN, -1)]
        ):
            context = score_word(self.trie, self.order, context, word)[1]
        return context

    def between(self, before: Sequence[str] | None, after: str | None) -> LanguageModel:
        """For a line of a page: these words take the place of <s> and </s>. An unknown one after it costs nothing."""
        line = replace(self, before=tuple(before or self.before), after=after or self.after)
        vars(line).update(vocabulary=self.vocabulary, _by_folded_form=self._by_folded_form)
        return line

    @property
    def end_id(self) -> int:
        return self.vocabulary.get(self.listed_form(self.after) or "", -1)

    @cached_property
    def ngram_counts(self) -> tuple[int, ...]:
        """How many unigrams, bigrams and so on are listed."""
        first, log10_prob = self.trie.first_of_length, self.trie.log10_prob
        return tuple(int((~np.isnan(log10_prob[first[n] : first[n + 1]])).sum()) for n in range(1, self.order + 1))

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the n-grams and their numbers, however the file was laid out."""
        digest = hashlib.sha256(" ".join([str(self.order), *self.words]).encode())
        for array in self.trie.word, self.trie.first_child, self.trie.log10_prob, self.trie.log10_backoff:
            digest.update(array.data)
        return digest.hexdigest()

    def word_ids(self, words: Iterable[str]) -> Ints:
        """Each word's id; for a word that the model lacks, that of <unk>, or else -1."""
        vocabulary = self.vocabulary
        if self.unknown_penalty is not None:
            words = [word if word in vocabulary else self.listed_form(word) or word for word in words]
        return np.fromiter(map(vocabulary.get, words, repeat(self.unknown_id)), dtype=np.int32)

    def listed_form(self, word: str) -> str | None:
        """The model's own word for this one; None if it is unknown."""
        vocabulary = self.vocabulary
        if word in vocabulary:
            return word
        if self.unknown_penalty is None:
            return None
        bare = bare_form(word)
        if bare in vocabulary or (bare := in_case(bare, "lower")) in vocabulary:
            return bare
        return self._by_folded_form.get(fold_case(bare))

    @cached_property
    def _by_folded_form(self) -> dict[str, str]:
        """The words with capitals. Of several spellings, the likeliest."""
        likeliest_last = np.argsort(self.trie.log10_prob[1 : 1 + len(self.words)], kind="stable").tolist()
        return {fold_case(it): it for it in map(self.words.__getitem__, likeliest_last) if not it.islower()}

    def knows(self, word: str) -> bool:
        return self.listed_form(word) is not None or word in self.added_words

    def spelling_log10_prob(self, word: str) -> float:
        """What is added to the score that the trie gives a word which it lacks, whatever its history."""
        if self.listed_form(word):
            return 0.0
        lift = 0.0
        if self.unknown_penalty is not None:
            base = SPELLED_LOG10_PROB - MISSING_LOG10_PROB if self.unknown_id < 0 else 0.0
            lift = base - self.unknown_penalty * len(word) / LN_10
        if word not in self.added_words:
            return lift
        unknown = MISSING_LOG10_PROB if self.unknown_id < 0 else self.trie.log10_prob.item(1 + self.unknown_id)
        return max(lift, ADDED_LOG10_PROB - unknown)

    def score(self, context: int, word: str) -> WordScore:
        """Score one word. A model that does not list </s> gives it probability 1."""
        if word == END and self.end_id < 0:
            return WordScore(0.0, ROOT, 0)
        word = self.after if word == END else word
        word_id = self.vocabulary.get(self.listed_form(word) or word, self.unknown_id)
        log10_prob, following, matched = score_word(self.trie, self.order, context, word_id)
        log10_prob += self.spelling_log10_prob(word)
        return WordScore(log10_prob, following, ngram_length(self.trie.first_of_length, matched))

    def score_sentence(self, words: Sequence[str]) -> list[WordScore]:
        """The score of each word after <s>, and last that of </s>."""
        scores, context = [], self.begin_context
        for word in [*words, END]:
            scores.append(self.score(context, word))
            context = scores[-1].context
        return scores

    def ngram_at(self, node: int) -> list[str]:
        """The words of a trie node, oldest first."""
        words = []
        while node != ROOT:
            words.append(self.words[self.trie.word[node]])
            node = int(np.searchsorted(self.trie.first_child, np.int32(node), side="right")) - 1
        return words[::-1]

    def limited_to(self, order: int) -> LanguageModel:
        """The same model without its n-grams longer than `order`."""
        if order < 1:
            raise InputError(f"the LM order is {order}; give 1 or more")
        return self if order >= self.order else replace(self, order=order)

    def with_unknown_penalty(self, nats_per_letter: float | None) -> LanguageModel:
        return self if nats_per_letter == self.unknown_penalty else replace(self, unknown_penalty=nats_per_letter)

    def table(self, length: int) -> NGramTable:
        """The listed n-grams of one length, sorted."""
        trie = self.trie
        nodes = np.arange(trie.first_of_length[length], trie.first_of_length[length + 1], dtype=np.int32)
        nodes = nodes[~np.isnan(trie.log10_prob[nodes])]
        words = np.empty((len(nodes), length), dtype=np.int32)
        ancestors = nodes
        for position in reversed(range(length)):
            words[:, position] = trie.word[ancestors]
            ancestors = (np.searchsorted(trie.first_child, ancestors, side="right") - 1).astype(np.int32)
        log10_backoff = trie.log10_backoff[nodes] if length < self.order else np.zeros(len(nodes))
        return NGramTable(words, trie.log10_prob[nodes], log10_backoff)
