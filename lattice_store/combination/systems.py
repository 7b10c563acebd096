"""What another system said of one recording, in the form that merging takes."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lattice_store.combination.pairing import Said
from lattice_store.model.annotations import annotated
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Token
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring

_MOST_READINGS = 10
_LEAST_SHARE = 0.01
_LONGEST_LOOP_WORDS = 30
_LEAST_LOOP = 3, 8  # rounds, and words in all


class SystemText(NamedTuple):
    words: tuple[Said, ...]
    share: float = 1.0  # of its system's vote


class System(NamedTuple):
    name: str
    readings: tuple[SystemText, ...]  # its best first; none if it has no output for this recording


def system_of(name: str, lattice: Lattice) -> System:
    """A transcript has one reading. A lattice has its best paths, which share the vote by their posteriors."""
    scoring = Scoring(lattice.scales)
    paths = annotated(best_paths(lattice, scoring, 1 if lattice.is_one_path else _MOST_READINGS), lattice)
    shares = np.exp([(path.score - paths[0].score) / scoring.posterior_divisor for path in paths])
    pairs = zip(paths, (shares / shares.sum()).tolist(), strict=True)
    readings = (SystemText(tuple(map(_said, path.tokens)), share) for path, share in pairs if share >= _LEAST_SHARE)
    return System(name, tuple(readings))


def name_of_recognizer(lattice: Lattice) -> str:
    return Path(lattice.origin.recognizer or lattice.origin.format or "lattice").name


def without_loops(system: System, others: Sequence[Sequence[str]]) -> System:
    """Say once what the system says over and over, unless another repeats it at least half as often."""
    return System(system.name, tuple(it._replace(words=_unlooped(it.words, others)) for it in system.readings))


def _said(token: Token) -> Said:
    notes = dict(token.annotations)
    confidence = notes.pop("recognizer_confidence", None)
    for name in "segment_confidence", "systems":
        notes.pop(name, None)
    weight = (1 + confidence) / 2 if isinstance(confidence, float) and 0 <= confidence <= 1 else 1.0
    start, end = (nan if it is None else it for it in (token.start_seconds, token.end_seconds))
    return Said(token.word, start, end, weight, tuple(notes.items()))


def _unlooped(said: tuple[Said, ...], others: Sequence[Sequence[str]]) -> tuple[Said, ...]:
    for period in range(1, min(_LONGEST_LOOP_WORDS, len(said) // _LEAST_LOOP[0]) + 1):
        words = np.array([it.word for it in said], dtype=object)
        edges = np.flatnonzero(np.diff(words[period:] == words[:-period], prepend=False, append=False))
        for first, last in edges.reshape(-1, 2)[::-1].tolist():
            length = last + period - first
            if length >= max(_LEAST_LOOP[0] * period, _LEAST_LOOP[1]):
                half = " ".join(["", *words[first : first + max(length // 2, 2 * period)], ""])
                if not any(half in " ".join(["", *other, ""]) for other in others):
                    said = said[: first + period] + said[last + period :]
    return said
