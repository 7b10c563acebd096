"""How likely a term is to stand for a word that the recognizer could not spell.

Its *distance* is the mean of the normalized edit distances in letters and in phones. Its *likeness* falls
exponentially with that, and with how common it is, since a common word is mostly just itself.
"""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from lattice_store.search.phrases.terms import Term
from lattice_store.support.compiled import Floats
from lattice_store.support.pronouncing import phones_of, zipf_of
from lattice_store.support.spelling import UNSPACED

_FARTHEST, _RARE_ZIPF = 0.55, 3.0
_HALVES_A_CUT = 20


class Costs(NamedTuple):
    """In nats. `benchmarks/sounds.py` fits them."""

    distance: float = 20.0
    zipf: float = 3.0  # for each tenfold that it is commoner than once in a million words
    pair: float = 1.5

    def of(self, distance: float, term: Term, language: str | None) -> float:
        return self.distance * distance + self.zipf * commonness(term, language) + self.pair * (len(term) - 1)


def commonness(term: Term, language: str | None) -> float:
    return max(min(zipf_of(it, language) for it in term) - _RARE_ZIPF, 0.0)


COSTS = Costs()


class Spoken(NamedTuple):
    """Terms as they are compared."""

    terms: Sequence[Term]
    language: str | None  # None to go by spelling
    letters: list[str]
    phones: list[str]

    @classmethod
    def of(cls, terms: Sequence[Term], language: str | None) -> Spoken:
        units = list({unit for term in terms for unit in term})
        sounds = dict(zip(units, phones_of(units, language) or map(_letters, units), strict=True))
        spelled = {it: sounds[it] if UNSPACED.match(it) else _letters(it) for it in units}
        letters, phones = (["".join(map(forms.__getitem__, it)) for it in terms] for forms in (spelled, sounds))
        return cls(terms, language, letters, phones)


def distances(wanted: Spoken, held: Spoken) -> Floats:
    """A row for each that is wanted."""
    found: Floats = (_edits(wanted.letters, held.letters) + _edits(wanted.phones, held.phones)) / 2
    return found


def likenesses(wanted: Spoken, held: Spoken) -> list[dict[Term, float]]:
    """For each that is wanted, those that are near it. The same letters have 1."""
    table, found = distances(wanted, held), [dict[Term, float]() for _ in wanted.terms]
    for row, column in zip(*(it.tolist() for it in (table <= _FARTHEST).nonzero()), strict=True):
        term = held.terms[column]
        is_same = "".join(term) == "".join(wanted.terms[row])
        found[row][term] = 1.0 if is_same else math.exp(-COSTS.of(table.item(row, column), term, held.language))
    return found


def possible_pairs(wanted: Spoken, words: Spoken) -> Iterator[Term]:
    """Two of the words that together may be near one that is wanted. Of equally near halves, the first are taken."""
    for texts, held in (wanted.letters, words.letters), (wanted.phones, words.phones):
        halves = [half for text in texts for cut in range(1, len(text)) for half in (text[:cut], text[cut:])]
        edits = cdist(halves, held, scorer=Levenshtein.distance, score_cutoff=3, dtype=np.uint8) if halves else ()
        near = [np.argsort(row, kind="stable")[:_HALVES_A_CUT] for row in edits]
        nearest = [[words.terms[it][0] for it in own if row[it] <= 3] for own, row in zip(near, edits, strict=True)]
        yield from (pair for at in range(0, len(halves), 2) for pair in product(*nearest[at : at + 2]))


def _edits(wanted: Sequence[str], held: Sequence[str]) -> Floats:
    return cdist(wanted, held, scorer=Levenshtein.normalized_distance, dtype=np.float64)


@lru_cache(2**18)
def _letters(word: str) -> str:
    """Without accents and apostrophes."""
    return "".join(it for it in unicodedata.normalize("NFD", word) if it != "'" and not "\u0300" <= it <= "\u036f")
