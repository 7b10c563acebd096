"""The rules by which two texts are compared: their form, the unit, and the costs of the alignment."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, groupby

from lattice_store.evaluation import word_errors
from lattice_store.evaluation.normalization import normalize, normalize_words
from lattice_store.evaluation.notation import MARKS, NOTHING, OPEN, is_fragment, is_optional
from lattice_store.evaluation.word_errors import ErrorCounts, Pair, Step
from lattice_store.support.defaults import MAX_MEMORY_MB
from lattice_store.support.spelling import fold_case, is_mark, plain_form, plain_words

Traced = tuple[str, range]  # a token, and the positions of the given tokens that it came from


@dataclass(frozen=True)
class Matcher:
    """Tokens are words and the marks of `notation`. Give `steps` and `count` what `prepare` made of them."""

    form: str = "none"  # a style of `normalize`, or "plain"
    ignore_case: bool = False
    unit: str = "word"
    sclite: bool = False
    optional_words: bool = False
    fragments: bool = False
    max_memory_mb: int = MAX_MEMORY_MB
    is_unspaced: bool = False  # the reference is in a script without spaces, so none count as characters

    def prepare(self, tokens: Sequence[str]) -> Sequence[str]:
        """As characters, each word ends in a space; but sclite counts no spaces."""
        if self.optional_words or self.fragments or self.sclite or OPEN in tokens:
            return [token for token, _ in self.traced(tokens)]
        if self.form == "plain":
            tokens = list(chain.from_iterable(map(self._plain_words, tokens)))
        elif self.form != "none":
            tokens = normalize(" ".join(tokens), self.form).split()
        elif self.ignore_case:
            tokens = list(map(fold_case, tokens))
        return (" " * self.has_spaces).join([*tokens, ""]) if self.unit == "char" else tokens

    def traced(self, tokens: Sequence[str]) -> list[Traced]:
        """`prepare`, with the origin of each token."""
        words = list(self._in_form(tokens))
        if self.ignore_case and self.form == "none":
            words = [(fold_case(word), source) for word, source in words]
        if self.sclite:
            words = [(NOTHING if word == "@" else word, source) for word, source in words]
        if self.unit == "word":
            return words
        return [(letter, source) for word, source in words for letter in self._letters(word)]

    def steps(self, reference: Sequence[str], hypothesis: Sequence[str]) -> list[Step]:
        if self._is_plain(reference, hypothesis):
            steps = word_errors.steps(reference, hypothesis)
        else:
            from lattice_store.evaluation.network_alignment import SCLITE_COSTS, UNIT_COSTS, align_networks

            costs = SCLITE_COSTS if self.sclite else UNIT_COSTS
            rules = self.optional_words, self.fragments, self.max_memory_mb
            steps = align_networks(reference, hypothesis, costs, *rules)
        return steps[:-1] if self.has_spaces else steps

    def count(self, reference: Sequence[str], hypothesis: Sequence[str]) -> ErrorCounts:
        if not self._is_plain(reference, hypothesis):
            return word_errors.count_errors(
                pair_at(it, reference, hypothesis) for it in self.steps(reference, hypothesis)
            )
        if self.has_spaces:
            return word_errors.count_edits(reference[:-1], hypothesis[:-1])
        return word_errors.count_edits(reference, hypothesis)

    @property
    def has_spaces(self) -> bool:
        return self.unit == "char" and not self.sclite and not self.is_unspaced

    def _is_plain(self, reference: Sequence[str], hypothesis: Sequence[str]) -> bool:
        return not (self.sclite or self.optional_words or self.fragments or OPEN in reference or OPEN in hypothesis)

    def _is_notation(self, token: str) -> bool:
        return token in MARKS or (self.optional_words and is_optional(token)) or (self.fragments and is_fragment(token))

    def _in_form(self, tokens: Sequence[str]) -> Iterator[Traced]:
        """What lies between the notation is normalized as running text."""
        first = 0
        for is_notation, group in groupby(tokens, self._is_notation):
            run = list(group)
            if is_notation or self.form in ("none", "plain"):
                for at, token in enumerate(run, first):
                    yield from ((word, range(at, at + 1)) for word in self._alone(token))
            else:
                for word, source in normalize_words(run, self.form):
                    yield word, range(first + source.start, first + source.stop)
            first += len(run)

    def _alone(self, token: str) -> list[str]:
        """One token in this form. It stays optional, or a fragment."""
        if self.form == "none" or token in MARKS:
            return [token]
        if self.optional_words and is_optional(token):
            return [f"({word})" for word in self._alone(token[1:-1])]
        if self.fragments and is_fragment(token):
            return [fold_case(token)]
        return self._plain_words(token) if self.form == "plain" else normalize(token, self.form).split()

    @property
    def _plain_words(self) -> Callable[[str], list[str]]:
        """sclite knows only spaces between words."""
        return _whole_word if self.sclite else _cached_plain_words

    def _letters(self, word: str) -> Sequence[str]:
        if word in MARKS:
            return [word]
        if self.optional_words and is_optional(word):
            return [f"({letter})" for letter in self._letters(word[1:-1])]
        return word + " " * self.has_spaces


_cached_plain_words = lru_cache(2**16)(plain_words)


def _whole_word(word: str) -> list[str]:
    return [] if is_mark(word) else [plain_form(word)]


def pair_at(step: Step, reference: Sequence[str], hypothesis: Sequence[str]) -> Pair:
    said = None if step.reference is None else reference[step.reference]
    hyp = None if step.hypothesis is None else hypothesis[step.hypothesis]
    return Pair(said, hyp, step.is_right and said != hyp)
