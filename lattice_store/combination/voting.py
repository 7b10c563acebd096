"""Combine transcripts into a confusion network in which each system has a vote at each place.

Fiscus, "A post-processing system to yield reduced word error rates: ROVER", 1997. Here words are paired by their
spelling too, and of words with equal votes the one most like its rivals wins.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lattice_store.combination.pairing import NONE, Said, likeness, pair_places
from lattice_store.combination.systems import System
from lattice_store.combination.weights import AGREEMENT, LIKENESS
from lattice_store.model.annotations import annotation_columns
from lattice_store.model.lattice import Lattice
from lattice_store.model.lattice_builder import build_lattice, index_words

_LATER_SYSTEM_NATS = -0.001  # the acoustic score: it gives a tie to the system that was named first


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
        """The commonest written form. A bare word counts as one only if most systems write capitals."""
        merged = {name: value for notes in reversed(self.notes[word]) for name, value in notes.items()}
        forms = [it.get("written", word) for it in self.notes[word] if "written" in it or most_write]
        written = max(forms, key=forms.count, default=word)
        return merged | {"written": None if written == word else written}


def vote(first: Lattice, systems: Sequence[System]) -> Lattice:
    """`first` gives the id and the origin. A system with no words has no vote, unless most have none."""
    present = [at for at, system in enumerate(systems) if system.readings]
    voters = [at for at in present if systems[at].readings[0].words]
    voters = present if 2 * len(voters) < len(present) else voters
    places: list[_Place] = []
    for at in voters:
        for words, share in systems[at].readings:
            pairs = pair_places([list(place.said.values()) for place in places], words)
            places = [_Place() if place == NONE else places[place] for place, _ in pairs]
            for place, (_, word) in zip(places, pairs, strict=True):
                if word != NONE:
                    place.add(words[word], at, share)

    writing = [any("written" in dict(it.annotations) for it in systems[at].readings[0].words) for at in voters]
    most_write = 2 * sum(writing) > len(writing)
    arcs: list[tuple[int, str | None, dict[int, float], float, dict[str, Any]]] = []
    times: list[float] = []
    for place, (start, end) in zip(places, _spans(places), strict=True):
        if not times or start > times[-1]:
            arcs += [(len(times) - 1, None, {}, 0.0, {})] * bool(times)
            times.append(start)
        words = list(place.said)
        alike = likeness(words, words) @ [sum(place.votes[word].values()) for word in words]
        for word, sum_alike in zip(words, alike.tolist(), strict=True):
            votes = place.votes[word]
            arcs.append(
                (len(times) - 1, word, votes, sum_alike - max(votes.values()), place.annotations(word, most_write))
            )
        silent = {at: sum(it.share for it in systems[at].readings) - place.shares.get(at, 0.0) for at in voters}
        if silent := {at: share for at, share in silent.items() if share > 1e-9}:
            arcs.append((len(times) - 1, None, silent, 0.0, {}))
        times.append(end)
    if not arcs:
        arcs, times = [(0, None, dict.fromkeys(voters, 1.0), 0.0, {})], first.time_seconds[[0, -1]].tolist()

    sources, labels, all_votes, alikes, notes = zip(*arcs, strict=True)
    for note, votes in zip(notes, all_votes, strict=True):
        note["systems"] = tuple(systems[at].name for at in votes) or None
    spellings, word = index_words(labels)
    scores = {AGREEMENT + it.name: [votes.get(at, 0.0) for votes in all_votes] for at, it in enumerate(systems)}
    return build_lattice(
        first.id,
        source=sources,
        target=np.add(sources, 1),
        words=spellings,
        word=word,
        acoustic=[_LATER_SYSTEM_NATS * min(votes, default=0) for votes in all_votes],
        lm=np.zeros(len(arcs)),
        time_seconds=times,
        start=0,
        finals={len(times) - 1: (0.0, 0.0)},
        origin=replace(first.origin, trimmed_states=0),
        scores={name: np.round(values, 6) for name, values in {**scores, LIKENESS: alikes}.items()},
        annotations=annotation_columns(notes),
    )


def _spans(places: Sequence[_Place]) -> list[tuple[float, float]]:
    """Each place's times are those of its first word that has any. They never run backwards."""
    timed = [[it for it in place.said.values() if it.start_seconds <= it.end_seconds] for place in places]
    times = np.array([(it[0].start_seconds, it[0].end_seconds) if it else (np.nan, np.nan) for it in timed]).ravel()
    [known] = np.isfinite(times).nonzero()
    if len(known):
        times = np.maximum.accumulate(np.interp(np.arange(len(times)), known, times[known])).round(6)
    return list(zip(times[::2].tolist(), times[1::2].tolist(), strict=True))
