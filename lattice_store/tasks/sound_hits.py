"""Phrases by their sound in one lattice.

A phrase is cut into *pieces*, each of one word or two, and each piece stands for a term of the lattice. A candidate's
likeness is the mean of its pieces', geometric and by their letters. Its *match* is that times the root of its
probability.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from heapq import nlargest
from typing import NamedTuple

from lattice_store.model.language import language_of
from lattice_store.search.phrases.likeness import Spoken, likenesses
from lattice_store.search.phrases.phrase_search import Hit
from lattice_store.search.phrases.terms import Odds, Term
from lattice_store.support.lazy import lazy
from lattice_store.support.speaking import depends_on_language
from lattice_store.tasks.indexing import BY_SPELLING, language_key, terms_in
from lattice_store.tasks.phrase_hits import Found, Search, Where, overlap
from lattice_store.tasks.transcripts import Transcript

_MOST_CANDIDATES = 30  # of a phrase in a lattice
_LEAST_HIT_MATCH = 1e-4  # a lattice's best hit is listed whatever its match


class Piece(NamedTuple):
    first: int  # among the words of its phrase
    words: Term
    share: float  # of the phrase's letters
    has_anchor: bool  # the phrase's longest word, by which the index is asked


class SoundHit(NamedTuple):
    hit: Hit
    words: Term
    match: float


class SoundMatch(NamedTuple):
    match: float
    expected_count: float  # of the words that match best
    exact: Found | None
    hits: list[SoundHit]


@dataclass(eq=False)
class SoundSearch:
    search: Search
    anchors: Collection[Term] | None = None  # the terms that the index was asked for; None for any
    unknown_language: str | None = None  # for lattices that state none; by default, each one's words tell
    _wanted: dict[str | None, Spoken] = field(default_factory=dict)

    @lazy
    def pieces(self) -> list[list[Piece]]:
        """Of each phrase."""
        return [list(_pieces(self._words(place))) for place in range(len(self.search.phrases))]

    def voice(self, language: str) -> str | None:
        return None if language == BY_SPELLING else language or self.unknown_language

    def matches(self, transcript: Transcript, where: Where) -> dict[int, SoundMatch]:
        """By the place of each phrase."""
        lattice, terms = transcript.task.lattice, terms_in(transcript)
        language = self.voice(language_key(lattice) or self.unknown_language or language_of(lattice) or "en")
        if language not in self._wanted:
            self._wanted[language] = Spoken.of([it.words for own in self.pieces for it in own], language)
        held = Spoken.of([it for it, odds in terms.items() if odds.probability and is_said(it)], language)
        near = iter(likenesses(self._wanted[language], held))
        candidates = [
            self._candidates([(it, next(near)) for it in pieces], terms) | {phrase: 1.0}
            for phrase, pieces in zip(self.search.phrases, self.pieces, strict=True)
        ]
        texts = list({it: None for own in candidates for it in own})
        found = {texts[at]: it for at, it in Search(texts, True, 0.0).matches(transcript, where).items()}
        return {
            place: _best({it: (likeness, found[it]) for it, likeness in own.items() if it in found}, phrase)
            for place, (phrase, own) in enumerate(zip(self.search.phrases, candidates, strict=True))
            if not found.keys().isdisjoint(own)
        }

    def _words(self, place: int) -> list[str]:
        return [unit for part in self.search.parts(place, None) for unit in part[0].split()]

    def _candidates(
        self, pieces: list[tuple[Piece, dict[Term, float]]], terms: Mapping[Term, Odds]
    ) -> dict[Term, float]:
        """With their likenesses. Each two words in a row are a term."""
        reached: dict[int, dict[Term, float]] = {0: {(): 1.0}}
        for piece, near in pieces:
            longer = reached.setdefault(piece.first + len(piece.words), {})
            for term, likeness in near.items():
                if piece.has_anchor and self.anchors is not None and term not in self.anchors:
                    continue
                for words, before in reached.get(piece.first, {}).items():
                    if not words or (words[-1], term[0]) in terms:
                        longer[words + term] = max(before * likeness**piece.share, longer.get(words + term, 0.0))
        whole = reached[max(reached)].items()
        promise = {words: it * math.sqrt(terms[words[:2]].probability) for words, it in whole}
        return dict(nlargest(_MOST_CANDIDATES, whole, key=lambda it: promise[it[0]]))


def is_said(term: Term) -> bool:
    """Numbers and signs are held as their words too, and a divided word as its half."""
    return not any(it.endswith("-") or depends_on_language(it) for it in term)


def _pieces(words: list[str]) -> Iterator[Piece]:
    anchor, letters = words.index(max(words, key=len)), sum(map(len, words))
    for first in range(len(words)):
        for end in range(first + 1, min(first + 2, len(words)) + 1):
            yield Piece(
                first, tuple(words[first:end]), sum(map(len, words[first:end])) / letters, first <= anchor < end
            )


def _best(candidates: Mapping[Term, tuple[float, Found]], phrase: Term) -> SoundMatch:
    """Of hits in one place, the one that matches best stays."""
    every = (
        SoundHit(hit, words, likeness * math.sqrt(hit.posterior))
        for words, (likeness, found) in candidates.items()
        for hit in found.match.hits
    )
    hits: list[SoundHit] = []
    for it in sorted(every, key=lambda it: -it.match):
        if not hits or (it.match >= _LEAST_HIT_MATCH and not any(overlap(it.hit, other.hit) for other in hits)):
            hits.append(it)
    best = max(
        (math.sqrt(found.match.probability) * it, found.match.expected_count) for it, found in candidates.values()
    )
    hits.sort(key=lambda it: (it.hit.start_seconds or 0, it.hit.position))
    return SoundMatch(*best, candidates[phrase][1] if phrase in candidates else None, hits)
