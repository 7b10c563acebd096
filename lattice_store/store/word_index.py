"""Which stored lattices have which words, in any spelling, from the index on arcs. Words come in `folded_form`."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache

from lattice_store.store.database import Database
from lattice_store.store.lattices import LatticeRef, refs_in, require_corpus
from lattice_store.support.spelling import fold_case, folded_form, is_trimmed, plain_apostrophes

_CODE_POINTS = 0x1F000  # no later one has a case, or is punctuation
_LONGEST_FOLDING = 3  # of one character, as the ligature of "ffi"


def lattices_with_words(database: Database, corpus: str, words: Collection[str], *, every: bool) -> list[LatticeRef]:
    """By id, at least the lattices that have one of the words, or `every` one. In that case words far commoner than
    the rarest are not looked up, since reading their index entries would cost more than it saves."""
    require_corpus(database, corpus)
    prefixes = _prefixes(database, words)
    wanted, limit = list(dict.fromkeys(words)), 3000
    while every and len(wanted) > 1:
        counts = database.read("count-arcs", prefixes=[prefixes[it] for it in wanted], limit=limit)
        if below := [wanted[row["place"]] for row in counts if row["arcs"] < limit]:
            wanted = below
            break
        limit *= 10
    read = list({prefix for it in ("", *wanted) for prefix in prefixes[it]})
    held = database.read("words-with-prefix", prefixes=read)[0]["words"]
    asked = set(wanted)
    spellings = [[it, folded] for it in held if (folded := folded_form(it)) in asked]
    least = len(wanted) if every else 1
    return refs_in(database.read("lattices-with-words", corpus=corpus, spellings=spellings, least=least))


def _prefixes(database: Database, words: Collection[str]) -> dict[str, list[str]]:
    """The spellings of each word that begin an entry of the index; under "", the punctuation that begins one.

    They grow a letter at a time, so that only those which exist are followed.
    """
    found: dict[str, list[str]] = defaultdict(list)
    growing = [(mark, "", "") for mark in _marks()] + [it for word in words for it in _longer("", word, word)]
    while growing:
        held = set(database.read("held-prefixes", prefixes=list({it[0] for it in growing}))[0]["prefixes"])
        growing = [it for it in growing if it[0] in held]
        for prefix, rest, word in growing:
            if not rest:
                found[word].append(prefix)
        growing = [longer for it in growing if it[1] for longer in _longer(*it)]
    return found


def _longer(prefix: str, rest: str, word: str) -> Iterator[tuple[str, str, str]]:
    yield prefix + rest[0], rest[1:], word
    for length in range(1, min(len(rest), _LONGEST_FOLDING) + 1):
        for letters in _unfoldings().get(rest[:length], ()):
            yield prefix + letters, rest[length:], word


@cache
def _marks() -> list[str]:
    return [it for it in map(chr, range(_CODE_POINTS)) if not it.isalnum() and is_trimmed(it)] + ["\u02bc"]


@cache
def _unfoldings() -> dict[str, list[str]]:
    """By what they fold to: capitals, ligatures, old letters and apostrophes."""
    cased = [it for it in map(chr, range(_CODE_POINTS)) if it.casefold() != it]
    composed = (unicodedata.normalize("NFC", it.upper()) for it in cased)
    found = defaultdict(list)
    for letters in {*cased, *composed, *_marks(), "i\u0307"}:
        if (folded := fold_case(plain_apostrophes(letters))) != letters:
            found[folded].append(letters)
    return dict(found)
