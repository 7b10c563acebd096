"""A transducer's tokens: what they write, which may be used, and which of them lead to a hotword."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from lattice_store.search.hotwords import MOST_LETTERS
from lattice_store.support.compiled import Floats
from lattice_store.support.spelling import is_mark, plain_form

_WORD_MARK = "▁"
_SPECIAL = re.compile(r"<.*>|")
_NATS_A_LETTER = 1.0  # of a hotword, in pruning


def script_of(text: str) -> str | None:
    """Of its first letter, as Unicode names it: LATIN, CYRILLIC and so on."""
    return next((unicodedata.name(it, "").partition(" ")[0] for it in text if it.isalpha()), None)


def script_of_language(language: str) -> str:
    """Among those of Europe."""
    return "GREEK" if language == "el" else "CYRILLIC" if language in ("be", "bg", "mk", "ru", "sr", "uk") else "LATIN"


class Vocabulary:
    def __init__(
        self, pieces: Sequence[str], blank: int, hotwords: Mapping[str, float], script: str | None = None
    ) -> None:
        """With a `script`, no token has letters of another."""
        self.blank, self.begins_word = blank, [it.startswith(_WORD_MARK) for it in pieces]
        self._texts, self._factors = [it.replace(_WORD_MARK, "") for it in pieces], hotwords
        is_banned = [_SPECIAL.fullmatch(it) or (script and script_of(it) not in (script, None)) for it in pieces]
        self._banned = np.setdiff1d(np.flatnonzero(list(map(bool, is_banned))), [blank])
        self._sorted_hotwords, self._tokens = sorted(hotwords), defaultdict(list)
        for token, text in enumerate(self._texts):
            self._tokens[self.begins_word[token], text.lower()].append(token)
        self.plain, self._begun = lru_cache(1 << 16)(self._plain), lru_cache(1 << 12)(self._hotwords_begun)
        self._onward = lru_cache(1 << 10)(self._tokens_onward)

    def written(self, word: Sequence[int]) -> str:
        return "".join(self._texts[it] for it in word)

    def _plain(self, word: tuple[int, ...]) -> str:
        """Empty for punctuation alone."""
        return "" if is_mark(text := self.written(word)) else plain_form(text)

    def is_spoken(self, token: int) -> bool:
        return token != self.blank and not is_mark(self._texts[token])

    def spelling(self, letters: str, begins_word: bool) -> Sequence[int]:
        """The tokens that write these small letters, in any case."""
        return self._tokens.get((begins_word, letters), ())

    def restricted(self, log_probs: Floats) -> Floats:
        """The banned tokens' probability goes to the others that write. If the blank got it, speech would be lost."""
        if not len(self._banned):
            return log_probs
        shares = np.exp(log_probs)
        shares[:, self.blank] = 0
        written = shares.sum(axis=1, keepdims=True)
        shares[:, self._banned] = 0
        found: Floats = log_probs + np.log((written + 1e-30) / (shares.sum(axis=1, keepdims=True) + 1e-30))
        found[:, self._banned], found[:, self.blank] = -np.inf, log_probs[:, self.blank]
        return found

    def hotword_nats(self, plain: str) -> float:
        return self._nats(plain, self._factors.get(plain, 0.0))

    def promise_nats(self, word: tuple[int, ...]) -> float:
        """What the letters so far earn if the word turns out to be a hotword."""
        return self._nats(plain := self.plain(word), self._begun(plain)) if self._factors else 0.0

    def biased(self, log_probs: Floats, word: tuple[int, ...]) -> Floats:
        """With what the word under way earns, or promises, after each token."""
        if not self._factors:
            return log_probs
        plain = self.plain(word)
        merits: Floats = log_probs + self.hotword_nats(plain) + self._onward("", True)
        if self._begun(plain):
            np.maximum(merits, log_probs + self._onward(plain, False), out=merits)
            merits[self.blank] = log_probs[self.blank] + self.promise_nats(word)
        return merits

    @staticmethod
    def _nats(letters: str, factor: float) -> float:
        return _NATS_A_LETTER * factor * min(len(letters), MOST_LETTERS)

    def _starting_with(self, prefix: str) -> list[str]:
        words = self._sorted_hotwords
        return words[bisect_left(words, prefix) : bisect_left(words, prefix + "\U0010ffff")]

    def _hotwords_begun(self, prefix: str) -> float:
        """The highest factor among them."""
        return max(map(self._factors.__getitem__, self._starting_with(prefix)), default=0.0)

    def _tokens_onward(self, prefix: str, begins_word: bool) -> Floats:
        """For each token, what the prefix and it promise."""
        nats = np.zeros(len(self._texts))
        longer = {it[:end] for it in self._starting_with(prefix) for end in range(len(prefix) + 1, len(it) + 1)}
        for text in longer:
            if tokens := self._tokens.get((begins_word, text[len(prefix) :])):
                nats[tokens] = self._nats(text, self._begun(text))
        return nats
