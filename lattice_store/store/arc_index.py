"""Which stored lattices have which words, in any spelling, from Neo4j's index on arcs. Words come in folded case.

It follows edits in Cypher at once, which the index of words does not.
"""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache

from lattice_store.search.phrases.parts import ANY_END, Wording, parts_of, units_in, units_like
from lattice_store.store.database import Database
from lattice_store.store.lattices import LatticeRef, refs_in
from lattice_store.support.spelling import HYPHENS, fold_case, is_trimmed, plain_apostrophes

_CODE_POINTS = 0x1F000  # no later one has a case, or is punctuation
_LONGEST_FOLDING = 3  # of one character, as the ligature of "ffi"


def lattices_with_words(
    database: Database, corpus: str, choices: Sequence[Collection[str]], *, has_pages: bool
) -> list[LatticeRef]:
    """By id, at least the lattices that have a word of each choice. Of a page, the lines that have one of the rarest.

    Words far commoner than the rarest are not looked up, since reading their entries costs more than it saves.
    """
    prefixes = _prefixes(database, {it for words in choices for it in map(_letters, words)}, has_pages)
    beginnings, limit = [[it for word in words for it in prefixes[_letters(word)]] for words in choices], 3000
    wanted = list(range(len(choices)))
    while len(wanted) > 1:
        counts = sorted(database.read("count-arcs", prefixes=beginnings, limit=limit), key=lambda row: row["arcs"])
        if below := [row["place"] for row in counts if row["arcs"] < limit]:
            wanted = below[:1] if has_pages else below
            break
        limit *= 10
    read = list({*prefixes[""], *(it for at in wanted for it in beginnings[at])})
    spellings = []
    for word in database.read("words-with-prefix", prefixes=read)[0]["words"]:
        units = units_in(parts_of(word, Wording()))
        halves = tuple(units) if has_pages and word.endswith(HYPHENS) else ()
        for at in wanted:
            if units_like(choices[at], units) or (halves and any(it.startswith(halves) for it in choices[at])):
                spellings.append([word, at])
    return refs_in(database.read("lattices-with-words", corpus=corpus, spellings=spellings, least=len(wanted)))


def _letters(word: str) -> str:
    return word.removesuffix(ANY_END)


def _prefixes(database: Database, words: Collection[str], are_divided: bool) -> dict[str, list[str]]:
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
            elif are_divided:
                found[word] += [prefix + it for it in HYPHENS]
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
