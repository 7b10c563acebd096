"""The rows that `find` gives for one lattice."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from lattice_store.model.lattice import Origin
from lattice_store.running.table import Row
from lattice_store.search.phrases.parts import is_prefix
from lattice_store.search.phrases.phrase_search import Hit, PhraseMatch, tidy
from lattice_store.tasks.hit_filters import Filters, Places
from lattice_store.tasks.phrase_hits import Search
from lattice_store.tasks.rankings import Place
from lattice_store.tasks.sound_hits import SoundSearch
from lattice_store.tasks.transcripts import Transcript

HIT_COLUMNS = ("start", "end", "posterior", "in_best_path", "before", "best_words", "after")
_NONE = PhraseMatch(0.0, 0.0, False, ())


class Result(NamedTuple):
    place: Place
    phrase: int
    row: Row
    origin: Origin


@dataclass(frozen=True)
class HitRows:
    search: Search
    sounds: SoundSearch | None
    filters: Filters

    def __call__(self, transcript: Transcript) -> list[Result]:
        lattice, places, results = transcript.task.lattice, Places(self.filters, transcript), []
        for phrase, (score, count, exact, hits) in self._matches(transcript, places).items():
            rows = [_hit_row(hit, places) | further for hit, further in hits]
            if self.filters.near is not None:
                for row, (hit, _) in zip(rows, hits, strict=True):
                    row["near"] = places.nearness(hit)
                score = max(it.get("match", it["posterior"]) * it["near"] for it in rows)
            row = {"lattice": lattice.id, "document": lattice.document, **vars(exact), "hits": rows}
            row |= {"match": tidy(score)} if self.sounds or self.filters.near is not None else {}
            results.append(Result((-score, -count, lattice.id), phrase, row, lattice.origin))
        return results

    def _matches(
        self, transcript: Transcript, places: Places
    ) -> dict[int, tuple[float, float, PhraseMatch, list[tuple[Hit, Row]]]]:
        """By phrase: what ranks the lattice, the match of the phrase itself, and each hit with its further fields."""
        if self.sounds:
            return {
                phrase: (
                    it.match,
                    it.expected_count,
                    it.exact.match if it.exact else _NONE,
                    [(hit, {"matched": " ".join(words), "match": tidy(match)}) for hit, words, match in it.hits],
                )
                for phrase, it in self.sounds.matches(transcript, places.arcs).items()
            }
        return {
            phrase: (it.probability, it.expected_count, it, [(hit, self._completed(phrase, hit)) for hit in it.hits])
            for phrase, (it, _) in self.search.matches(transcript, places.arcs).items()
        }

    def _completed(self, phrase: int, hit: Hit) -> Row:
        """What a star at either end of the phrase stood for."""
        words = list(self.search.phrases[phrase])
        if not any(map(is_prefix, words)):
            return {}
        for end in 0, -1:
            words[end] = hit.edge_words[end] if is_prefix(words[end]) else words[end]
        return {"matched": " ".join(words)}


def _hit_row(hit: Hit, places: Places) -> Row:
    row = dict(zip(HIT_COLUMNS, vars(hit).values(), strict=False))
    row["position"] = hit.position
    return row | ({"box": list(hit.box)} if hit.box else {"speaker": places.speaker(hit)})
