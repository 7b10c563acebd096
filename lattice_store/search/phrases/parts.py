"""A word as a search takes it: a row of *parts*, each with the ways in which it may be written.

"Twenty-one" has the parts ("twenty ",) and ("one ",), and "21" the one part ("21 ", "twenty one "). A space ends a
word, so the first half of a divided word, "har-", is ("har ", "har"). A phrase begins and ends
between parts. In a query, "thornt*" stands for every word that begins so.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from lattice_store.model.language import language_of
from lattice_store.model.lattice import Lattice
from lattice_store.support.speaking import depends_on_language, spoken_forms
from lattice_store.support.spelling import HYPHENS, bare_words, fold_case

Part = tuple[str, ...]
ANY_END = "\0"  # in the place of a query's star, since no word holds it
_JOINTS = re.compile(r"(?<=\w)[-\u2010\u2011/](?=\w)|(?<=\d)(?=[%°$£€]$)")
_PRICE = re.compile(r"([$£€])(\d.*)")


class Wording(NamedTuple):
    """Which words are equal."""

    language: str | None = None
    match_case: bool = False  # then a mark that stands alone is a word too
    is_line: bool = False  # a hyphen may divide a word

    @classmethod
    def of(cls, lattice: Lattice, asked: str = "", match_case: bool = False) -> Wording:
        """Its language is sought only if that matters to its words, or to those that are `asked` for."""
        matters = depends_on_language(asked) or depends_on_language(" ".join(lattice.words))
        return cls(language_of(lattice) if matters else None, match_case, lattice.page is not None)


@lru_cache(2**17)
def parts_of(word: str, wording: Wording) -> tuple[Part, ...]:
    """None for a word that breaks no phrase."""
    is_divided = word.endswith(HYPHENS) and word[-2:-1].isalpha()
    parts = []
    for text in _pieces(word[:-1] if is_divided else word) or [word] * wording.match_case:
        said = (" ".join(_pieces(it)) for it in spoken_forms(fold_case(text), wording.language))
        forms = (text, *said) if wording.match_case else map(fold_case, (text, *said))
        parts.append(tuple(f"{it} " for it in dict.fromkeys(forms) if it))
    if is_divided and wording.is_line:
        parts[-1] += (parts[-1][0][:-1],)
    return tuple(parts)


def units_in(parts: Iterable[Part]) -> set[str]:
    return {unit for part in parts for form in part for unit in form.split()}


def query_parts(words: Iterable[str], wording: Wording) -> list[Part]:
    parts: list[Part] = []
    for word in words:
        own = parts_of(word[:-1] if is_prefix(word) else word, wording._replace(is_line=False))
        parts += [*own[:-1], (own[-1][0][:-1] + ANY_END,)] if is_prefix(word) else own
    return parts


def is_prefix(word: str) -> bool:
    return word.endswith("*") and bool(bare_words(word))


def units_like(wanted: Collection[str], held: Collection[str]) -> set[str]:
    """Those that are held of a query's units."""
    prefixes = tuple(it[:-1] for it in wanted if it.endswith(ANY_END))
    return {it for it in wanted if it in held} | {it for it in (held if prefixes else ()) if it.startswith(prefixes)}


def _pieces(text: str) -> list[str]:
    """A currency's sign comes after its number, as it is said."""
    words = (_PRICE.sub(r"\2\1", it) if it[0] in "$£€" else it for it in bare_words(text))
    return [piece for word in words for piece in _JOINTS.split(word)]
