"""The index of words: for each word and likely pair, the lattices of a corpus in the order of its probability."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lattice_store.search.phrases.terms import Odds, Term
from lattice_store.store.catalog import missing
from lattice_store.store.database import Database, Transaction
from lattice_store.store.lattices import LatticeRef

_LARGEST_PAGE = 10_000
_LONGEST_TERM = 100  # characters; a longer one goes by its digest
_FEW_LATTICES = 3000


class Entry(NamedTuple):
    """What the index holds of one lattice."""

    terms: Mapping[Term, Odds]
    digest: str  # of all that they depend on
    language: str  # "" if it is not known, and BY_SPELLING for a scan
    is_line: bool
    is_ranked: bool = True  # False if its terms only say which words it has
    revision: int | None = None  # of its transcript; a later one is left for the next round


class CorpusIndex(NamedTuple):
    vocabulary: str  # it changes when a word is added
    languages: list[str]
    has_pages: bool
    checked_at: str | None  # the `edit_mark` at which it last fitted every lattice; None if it was never filled
    size: int
    unindexed: list[LatticeRef]
    unranked: list[LatticeRef]


class Ranked(NamedTuple):
    ref: LatticeRef
    probability: float
    expected_count: float
    others: list[float | None]  # the probabilities of the other terms; None where one is not stored


def corpus_index(database: Database, corpus: str) -> CorpusIndex:
    for row in database.read("corpus-index", corpus=corpus):
        refs: dict[str, Any] = {name: [LatticeRef(*it) for it in row[name]] for name in ("unindexed", "unranked")}
        return CorpusIndex(**row | refs)
    raise missing(database, "corpus", corpus)


def write_entries(transaction: Transaction, corpus: str, entries: Mapping[str, Entry], mark: str) -> None:
    """By the lattice's node. `mark` is the `edit_mark` from before they were read."""
    transaction.lock_store()
    words, prefix = dict[str, int](), _prefix(corpus)
    rows = [
        {
            "node": node,
            **{name: getattr(it, name) for name in ("digest", "is_ranked", "revision")},
            "term": [_key(prefix, term) for term in it.terms],
            "word": [words.setdefault(term[0][:1000], len(words)) for term in it.terms],
            "probability": [odds.probability for odds in it.terms.values()],
            "count": [odds.expected_count for odds in it.terms.values()],
        }
        for node, it in entries.items()
    ]
    traits = {
        "languages": list({it.language for it in entries.values()}),
        "has_pages": any(it.is_line for it in entries.values()),
    }
    transaction.run("index-lattices", corpus=corpus, lattices=rows, words=list(words), mark=mark, **traits)


def vocabulary(database: Database, corpus: str, prefix: str = "") -> list[str]:
    """The commonest first."""
    return list(database.read("vocabulary", corpus=corpus, prefix=prefix)[0]["words"])


def rarest_first(database: Database, corpus: str, choices: Sequence[Collection[Term]]) -> list[tuple[int, int]]:
    """The place of each choice, with its number of lattices or that of a few thousand."""
    keys = [[_key(_prefix(corpus), it) for it in terms] for terms in choices]
    counts = database.read("count-ranks", choices=keys, limit=_FEW_LATTICES)[0]["counts"] if len(keys) > 1 else [0]
    return sorted(enumerate(counts), key=lambda it: (it[1], -min(map(len, keys[it[0]]), default=0)))


def lattices_with_terms(
    database: Database, corpus: str, choices: Sequence[Collection[Term]], needs_all: bool = True
) -> set[LatticeRef]:
    """At least those that have a term of each choice; or else of the rarest. Common ones are not looked up."""
    first, *others = rarest_first(database, corpus, choices)
    found = (
        {it.ref for ranking in rankings(database, corpus, choices[at], _LARGEST_PAGE).values() for it in ranking}
        for at in [first[0], *(at for at, count in others if needs_all and count < _FEW_LATTICES)]
    )
    return set.intersection(*found)


def rankings(
    database: Database, corpus: str, terms: Collection[Term], page_size: int, others: Sequence[Term] = ()
) -> dict[Term, Iterator[Ranked]]:
    """Of the terms that some lattice has. Later pages are read as they are needed, and grow."""
    prefix, page_size = _prefix(corpus), min(page_size, _LARGEST_PAGE)
    by_key, given = (
        {_key(prefix, it): it for it in terms},
        {"corpus": corpus, "others": [_key(prefix, it) for it in others]},
    )

    def ranking(term: str, page: list[list[Any]]) -> Iterator[Ranked]:
        skip, limit = 0, page_size
        while True:
            yield from (Ranked(LatticeRef(*ref), *rest) for ref, *rest in page)
            if len(page) < limit:
                return
            skip, limit = skip + limit, min(max(4 * limit, 32), _LARGEST_PAGE)
            rows = database.read("ranked-lattices", terms=[term], skip=skip, limit=limit, **given)
            page = rows[0]["page"] if rows else []

    rows = database.read("ranked-lattices", terms=list(by_key), skip=0, limit=page_size, **given)
    return {by_key[it["term"]]: ranking(**it) for it in rows}


def _prefix(corpus: str) -> str:
    return hashlib.sha256(corpus.encode()).hexdigest()[:6]


def _key(prefix: str, term: Term) -> str:
    text = " ".join(term)
    return prefix + (text if len(text) <= _LONGEST_TERM else hashlib.sha256(text.encode()).hexdigest())
