"""Cross-entropy of a language model on a text, counted as KenLM counts it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lattice_store.evaluation.word_boundaries import Text
from lattice_store.model.language_model import END, LanguageModel, Trie, score_word
from lattice_store.support.compiled import Flags, Floats, Longs, kernel

_BITS_PER_LOG10 = math.log2(10)


class Entropy(NamedTuple):
    tokens: int  # all that were predicted: unknown ones too, and each </s>
    words: int  # without </s>
    bits_per_token: float
    bits_per_word: float
    perplexity: float  # by token
    known_perplexity: float | None  # without the unknown tokens
    unknown_tokens: int
    unknown_token_rate: float
    unknown_words: int  # those with an unknown token
    unknown_word_rate: float


def cross_entropy(model: LanguageModel, text: Text, word_numbers: Longs) -> Entropy:
    """The text must have a word. A model that does not list </s> is not asked for it."""
    ids = model.word_ids(text.spellings).astype(np.int64)[text.tokens]
    is_unknown = ids == model.unknown_id
    end = model.vocabulary.get(END, -1)
    log10_probs, end_log10_prob = _score(model.trie, model.order, model.begin_context, end, ids, text.opens_sentence)
    tokens, unknown = len(ids) + (int(text.opens_sentence.sum()) if end >= 0 else 0), int(is_unknown.sum())
    bits, known_bits = (
        -_BITS_PER_LOG10 * (float(part.sum()) + end_log10_prob) for part in (log10_probs, log10_probs[~is_unknown])
    )
    words, unknown_words = (len(np.unique(it[it >= 0])) for it in (word_numbers, word_numbers[is_unknown]))
    return Entropy(
        tokens=tokens,
        words=words,
        bits_per_token=bits / tokens,
        bits_per_word=bits / words,
        perplexity=_perplexity(bits / tokens),
        known_perplexity=_perplexity(known_bits / (tokens - unknown)) if tokens > unknown else None,
        unknown_tokens=unknown,
        unknown_token_rate=unknown / tokens,
        unknown_words=unknown_words,
        unknown_word_rate=unknown_words / words,
    )


def _perplexity(bits: float) -> float:
    return 2**bits if bits < 1024 else math.inf


@kernel
def _score(trie: Trie, order: int, begin: int, end: int, ids: Longs, opens_sentence: Flags) -> tuple[Floats, float]:
    """The log10 probability of each token, and the sum of those of </s>."""
    log10_probs, end_log10_prob, context = np.empty(len(ids)), 0.0, begin
    for at in range(len(ids)):
        log10_probs[at], context, _ = score_word(trie, order, context, ids[at])
        if at + 1 == len(ids) or opens_sentence[at + 1]:
            end_log10_prob += score_word(trie, order, context, end)[0] if end >= 0 else 0.0
            context = begin
    return log10_probs, end_log10_prob
