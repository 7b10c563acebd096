"""Where in a lattice a hit may begin: in a speaker's turns, or near another phrase."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lattice_store.model.lattice import Lattice
from lattice_store.search.phrases.phrase_search import Hit
from lattice_store.support.compiled import Flags, Floats
from lattice_store.support.lazy import lazy
from lattice_store.support.spelling import fold_case
from lattice_store.tasks.transcripts import Transcript

_INTO_A_WORD_SECONDS = 0.1


@dataclass(frozen=True)
class Filters:
    speaker: str | None = None
    near: Mapping[str, Sequence[Hit]] | None = None  # by document, the hits of the other phrase
    within_seconds: float = 0.0


@dataclass(eq=False)
class Places:
    """The filters on one transcript."""

    filters: Filters
    transcript: Transcript

    def arcs(self, lattice: Lattice) -> Flags | None:
        """For any form of its lattice."""
        wanted, starts, ends = self.filters.speaker, *lattice.time_seconds[[lattice.source, lattice.target]]
        if wanted is None and self.filters.near is None:
            return None
        allowed = np.ones(lattice.arc_count, np.bool_)
        if wanted is not None:
            own = lattice.annotations.get("speaker", [None] * lattice.arc_count)
            names = own if np.isnan(starts).any() or not self._turns[1] else self._speakers(starts, ends)
            allowed &= [it is not None and _key(it) == _key(wanted) for it in names]
        if self.filters.near is not None:
            allowed &= self._nearness(starts, ends) > 0
        return allowed

    def speaker(self, hit: Hit) -> str | None:
        if hit.start_seconds is None or not self._turns[1]:
            return hit.speaker
        return self._speakers(np.array([hit.start_seconds]), np.array([hit.end_seconds], np.float64))[0]

    def nearness(self, hit: Hit) -> float:
        """The posterior of the likeliest hit of the other phrase that is near."""
        return float(self._nearness(*np.array([[hit.start_seconds], [hit.end_seconds]], np.float64))[0])

    @lazy
    def _turns(self) -> tuple[Floats, list[str | None]]:
        """The speaker of each word of the transcript, and the middles of the pauses between them."""
        task, stored = self.transcript.task, self.transcript.stored
        if not (
            (stored and stored.turns) or "speaker" in task.lattice.annotations or task.lattice.origin.audio_channel
        ):
            return np.empty(0), []
        tokens = [it for it in self.transcript.path.tokens if it.start_seconds is not None]
        times = np.array([(it.start_seconds, it.end_seconds or it.start_seconds) for it in tokens]).reshape(-1, 2)
        names = [it.annotations.get("speaker") for it in tokens]
        return np.maximum.accumulate((times[:-1, 1] + times[1:, 0]) / 2), [it and str(it) for it in names]

    def _speakers(self, starts: Floats, ends: Floats) -> list[str | None]:
        bounds, names = self._turns
        moments = np.fmin(starts + _INTO_A_WORD_SECONDS, (starts + ends) / 2)
        return [names[it] for it in np.searchsorted(bounds, moments).tolist()]

    def _nearness(self, starts: Floats, ends: Floats) -> Floats:
        """Without times, the whole document is near."""
        found, reach = np.zeros(len(starts)), self.filters.within_seconds
        for it in (self.filters.near or {}).get(self.transcript.task.lattice.document, ()):
            first, last = np.array([it.start_seconds, it.end_seconds], np.float64)
            found = np.maximum(found, it.posterior * ~((starts > last + reach) | (ends < first - reach)))
        return found


def _key(speaker: Any) -> str:
    """Exports write the speaker 1 as "Speaker 1"."""
    return fold_case(str(speaker)).removeprefix("speaker ")
