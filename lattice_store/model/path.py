"""A ranked reading of a lattice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Token:
    """One word of a path. Its arc is the one with this word and acoustic score between these two states."""

    word: str
    start_seconds: float | None
    end_seconds: float | None
    acoustic: float
    lm: float
    from_state: int
    to_state: int
    confidence: float | None = None
    tag: str | None = None
    proposed: bool = False  # the recognizer did not offer this word here
    alternatives: tuple[tuple[str, float], ...] | None = None  # other words here with their posteriors; "" is no word
    annotations: Mapping[str, Any] = field(default_factory=dict, hash=False)  # those of its arc

    @property
    def written(self) -> str:
        """The word as output shows it."""
        return str(self.annotations.get("written", self.word))


@dataclass(frozen=True)
class Phrase:
    """Words of a path that a grammar read as one category."""

    category: str
    text: str
    meaning: str
    position: int  # of its first token, counted from 0
    length: int


@dataclass(frozen=True)
class Path:
    """`acoustic` and `lm` are unscaled totals, pauses and </s> included."""

    lattice: str
    rank: int  # 1 is the best
    score: float
    acoustic: float
    lm: float
    tokens: tuple[Token, ...]
    exact: bool = True  # False when pruning may have removed a better path
    phrases: tuple[Phrase, ...] | None = None  # None unless a grammar was used
    scores: Mapping[str, float] = field(default_factory=dict, hash=False)  # the unscaled total of each named score
    recording: str | None = None
    channel: str | None = None

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(token.word for token in self.tokens)

    @property
    def text(self) -> str:
        """As it is written, where the lattice has written forms."""
        if not any(token.annotations for token in self.tokens):
            return " ".join(self.words)
        return text_of(self.tokens)

    @property
    def skipped_words(self) -> tuple[str, ...]:
        """The words that lie in no phrase."""
        inside = {phrase.position + offset for phrase in self.phrases or () for offset in range(phrase.length)}
        return tuple(word for position, word in enumerate(self.words) if position not in inside)


class Hypothesis(NamedTuple):
    """Words that may have been said over a stretch of time: occurrences that overlap there, taken together."""

    text: str
    start_seconds: float | None
    end_seconds: float | None
    posterior: float


def box_around(boxes: Iterable[Sequence[float] | None]) -> tuple[float, ...] | None:
    """Each is left, top, right and bottom."""
    sides = list(zip(*filter(None, boxes), strict=True))
    return (min(sides[0]), min(sides[1]), max(sides[2]), max(sides[3])) if sides else None


def written_words(words: Sequence[tuple[str, Mapping[str, Any]]]) -> Iterator[tuple[str, range]]:
    """From each word and its annotations: what running text shows, and for which of the words."""
    place = 0
    while place < len(words):
        word, notes = words[place]
        written, count = notes.get("written", word), 1
        if isinstance(formatted := notes.get("formatted"), tuple) and len(formatted) == 2:
            spoken = str(formatted[1]).split(" ")
            if [word for word, _ in words[place : place + len(spoken)]] == spoken:
                written, count = formatted[0], len(spoken)
        yield str(written), range(place, place := place + count)


def written_text(words: Sequence[tuple[str, Mapping[str, Any]]]) -> str:
    shown = written_words(words)
    return "".join(text if not at.start or words[at.start][1].get("joined") else f" {text}" for text, at in shown)


def text_of(tokens: Sequence[Token]) -> str:
    return written_text([(token.word, token.annotations) for token in tokens])
