"""Combine transcripts into a confusion network in which each system has a vote at each place.

Fiscus, "A post-processing system to yield reduced word error rates: ROVER", 1997. Here words are paired by their
spelling too, and between equal votes it counts how familiar a word is, and how like its alternatives.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from lattice_store.combination.pairing import NONE, Said, likeness, pair_places
from lattice_store.combination.spelling import punctuated
from lattice_store.combination.systems import System
from lattice_store.combination.weights import AGREEMENT, LIKENESS, RARITY
from lattice_store.model.annotations import annotation_columns
from lattice_store.model.lattice import Lattice
from lattice_store.model.lattice_builder import build_lattice, index_words

_LAST_SYSTEM_NATS = -0.001  # the acoustic score, which gives a tie to the system that was named first


@dataclass
class _Place:
    said: dict[str, Said] = field(default_factory=dict)  # each word as its first proposer gave it
    votes: dict[str, dict[int, float]] = field(default_factory=dict)  # by word, then by system
    notes: dict[str, list[dict[str, Any]]] = field(default_factory=dict)  # by word, from each proposer
    shares: dict[int, float] = field(default_factory=dict)  # how much of each system has a word here

    def add(self, word: Said, system: int, share: float) -> None:
        first = self.said.setdefault(word.word, word)
        if first.start_seconds != first.start_seconds:
            self.said[word.word] = first._replace(start_seconds=word.start_seconds, end_seconds=word.end_seconds)
        self.notes.setdefault(word.word, []).append(dict(word.annotations))
        votes = self.votes.setdefault(word.word, {})
        votes[system] = votes.get(system, 0.0) + share * word.weight
        self.shares[system] = self.shares.get(system, 0.0) + share

    def annotations(self, word: str, most_write: bool) -> dict[str, Any]:
        """Its commonest capitals, and the place's commonest punctuation. Bare words count if most systems write."""
        merged = {name: value for notes in reversed(self.notes[word]) for name, value in notes.items()}

        def forms_of(*words: str) -> list[tuple[str, str, str]]:
            notes = [(each, it) for each in dict.fromkeys(words) for it in self.notes[each]]
            return [punctuated(it.get("written", each)) for each, it in notes if "written" in it or most_write]

        bare, own = punctuated(word), forms_of(word)
        around = own if bare[0] or bare[2] else forms_of(word, *self.notes)
        parts = [[it[side] for it in forms] for side, forms in enumerate((around, own, around))]
        written = "".join(max(it, key=it.count, default=usual) for it, usual in zip(parts, bare, strict=True))
        return merged | {"written": None if written == word else written}


class _Arc(NamedTuple):
    source: int  # it ends at the next state
    word: str | None = None
    votes: Mapping[int, float] = {}  # by system
    likeness: float = 0.0
    rarity: float = 0.0
    notes: Mapping[str, Any] = {}


def vote(first: Lattice, systems: Sequence[System], counts: Mapping[str, int]) -> Lattice:
    """`first` gives the id and the origin. A system with no words has no vote, unless most have none.

    `counts` says how often each word is found in other recordings.
    """
    present = [at for at, system in enumerate(systems) if system.readings]
    voters = [at for at in present if systems[at].readings[0].words]
    voters = present if 2 * len(voters) < len(present) else voters
    places = _aligned(systems, voters)
    writing = [any("written" in dict(it.annotations) for it in systems[at].readings[0].words) for at in voters]
    most_write = 2 * sum(writing) > len(writing)
    arcs: list[_Arc] = []
    times: list[float] = []
    for place, (start, end) in zip(places, _spans(places), strict=True):
        if not times or start > times[-1]:
            arcs += [_Arc(len(times) - 1)] * bool(times)
            times.append(start)
        arcs += _word_arcs(len(times) - 1, place, counts, most_write)
        silent = {at: sum(it.share for it in systems[at].readings) - place.shares.get(at, 0.0) for at in voters}
        if silent := {at: share for at, share in silent.items() if share > 1e-9}:
            arcs.append(_Arc(len(times) - 1, None, silent))
        times.append(end)
    if not arcs:
        arcs, times = [_Arc(0, None, dict.fromkeys(voters, 1.0))], first.time_seconds[[0, -1]].tolist()

    spellings, word = index_words([it.word for it in arcs])
    scores = {AGREEMENT + system.name: [it.votes.get(at, 0.0) for it in arcs] for at, system in enumerate(systems)}
    scores |= {LIKENESS: [it.likeness for it in arcs], RARITY: [it.rarity for it in arcs]}
    notes = [{**it.notes, "systems": tuple(systems[at].name for at in it.votes) or None} for it in arcs]
    return build_lattice(
        first.id,
        source=[it.source for it in arcs],
        target=[it.source + 1 for it in arcs],
        words=spellings,
        word=word,
        acoustic=[_LAST_SYSTEM_NATS * min(it.votes, default=0) / max(len(systems) - 1, 1) for it in arcs],
        lm=np.zeros(len(arcs)),
        time_seconds=times,
        start=0,
        finals={len(times) - 1: (0.0, 0.0)},
        origin=replace(first.origin, trimmed_states=0),
        scores={name: np.round(values, 6) for name, values in scores.items()},
        annotations=annotation_columns(notes),
    )


def _aligned(systems: Sequence[System], voters: Sequence[int]) -> list[_Place]:
    places: list[_Place] = []
    for at in voters:
        for words, share in systems[at].readings:
            pairs = pair_places([list(place.said.values()) for place in places], words)
            places = [_Place() if place == NONE else places[place] for place, _ in pairs]
            for place, (_, word) in zip(places, pairs, strict=True):
                if word != NONE:
                    place.add(words[word], at, share)
    return places


def _word_arcs(source: int, place: _Place, counts: Mapping[str, int], most_write: bool) -> Iterator[_Arc]:
    words = list(place.said)
    alike = likeness(words, words) @ np.array([sum(place.votes[word].values()) for word in words])
    rarity = [(1 + counts.get(word, 0)) ** -0.5 for word in words]
    for word, sum_alike, rare in zip(words, alike.tolist(), rarity, strict=True):
        votes, notes = place.votes[word], place.annotations(word, most_write)
        yield _Arc(source, word, votes, sum_alike - max(votes.values()), rare - min(rarity), notes)


def _spans(places: Sequence[_Place]) -> list[tuple[float, float]]:
    """Each place's times are those of its first word that has any. They never run backwards."""
    timed = [[it for it in place.said.values() if it.start_seconds <= it.end_seconds] for place in places]
    times = np.array([(it[0].start_seconds, it[0].end_seconds) if it else (np.nan, np.nan) for it in timed]).ravel()
    [known] = np.isfinite(times).nonzero()
    if len(known):
        times = np.maximum.accumulate(np.interp(np.arange(len(times)), known, times[known])).round(6)
    return list(zip(times[::2].tolist(), times[1::2].tolist(), strict=True))
