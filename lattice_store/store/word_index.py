"""Which stored lattices have which words, from the index on arcs."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from lattice_store.store.database import Database
from lattice_store.store.lattices import LatticeRef, refs_in, require_corpus


def lattices_with_words(database: Database, corpus: str, words: Sequence[str]) -> list[LatticeRef]:
    """By id, at least the lattices that have all these words. Words far commoner than the rarest are not looked up,
    since reading their index entries would cost more than it saves."""
    require_corpus(database, corpus)
    rare, limit = list(dict.fromkeys(words)), 3000
    while len(rare) > 1:
        counts = database.read("count-arcs", words=rare, limit=limit)
        if below := [row["word"] for row in counts if row["arcs"] < limit]:
            rare = below
            break
        limit *= 10
    return refs_in(database.read("lattices-with-words", corpus=corpus, words=rare, least=len(rare)))


def lattices_with_any_word(database: Database, corpus: str, words: Collection[str]) -> list[LatticeRef]:
    require_corpus(database, corpus)
    return refs_in(database.read("lattices-with-words", corpus=corpus, words=list(words), least=1))


def words_with_prefixes(database: Database, prefixes: Collection[str]) -> list[str]:
    """Those of every corpus. The empty prefix reads the whole index, which is still far less than the lattices."""
    return list(database.read("words-with-prefix", prefixes=list(prefixes))[0]["words"]) if prefixes else []
