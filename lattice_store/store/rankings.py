"""The lattices of a run in the order of a term's probability, from the index that --store-posteriors fills."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lattice_store.store.database import Database
from lattice_store.store.lattices import LatticeRef
from lattice_store.store.runs import StoredRun, term_of

_MOST_COUNTED = 2000
_LARGEST_PAGE = 10_000


class Ranked(NamedTuple):
    ref: LatticeRef
    probability: float  # of the term that leads
    expected_count: float
    others: list[float | None]  # the probabilities of the other terms; None where one is too small to be stored


def ranking_run(database: Database, corpus: str, ranking: str) -> StoredRun | None:
    return next((StoredRun(**it) for it in database.read("find-ranking-run", corpus=corpus, ranking=ranking)), None)


def ranked_lattices(
    database: Database, run: StoredRun, phrases: Iterable[Sequence[str]], page_size: int
) -> Iterator[Ranked]:
    """By the rarest of these words, or pairs of words. Pages are read as they are needed, and grow."""
    longest_first = sorted(set(map(term_of, phrases)), key=lambda it: (-len(it), it))
    terms = [f"{run.properties['ranking']} {term}" for term in longest_first]
    if len(terms) > 1:
        counts = {it["term"]: it["lattices"] for it in database.read("count-ranks", terms=terms, limit=_MOST_COUNTED)}
        terms.sort(key=counts.__getitem__)
    skip, limit = 0, min(page_size, _LARGEST_PAGE)
    while True:
        rows = database.read("ranked-lattices", run=run.node, term=terms[0], others=terms[1:], skip=skip, limit=limit)
        for row in rows:
            yield Ranked(LatticeRef(*row["lattice"]), row["probability"], row["expected_count"], row["others"])
        if len(rows) < limit:
            return
        skip, limit = skip + limit, min(4 * limit, _LARGEST_PAGE)
