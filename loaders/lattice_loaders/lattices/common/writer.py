"""What `export` needs to know of a format that it writes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from lattice_loaders.lattices.common.symbols import SymbolWriter
from lattice_store.model.lattice import Lattice
from lattice_store.support.errors import InputError


class Export(NamedTuple):
    lattice: Lattice
    slots: Any = ()  # of its confusion network, for a mesh


@dataclass(frozen=True)
class Writer:
    suffix: str
    lines: Callable[[Export, str, SymbolWriter], Iterable[str]]  # the middle argument is the id to write
    check: Callable[[Lattice], None] = lambda lattice: None  # raises `InputError` if the format cannot hold it
    losses: Callable[[Lattice], Iterable[str]] = lambda lattice: ()  # warnings of what it, or a reader of it, loses
    is_confusion_network: bool = False
    holds_many: bool = True  # lattices in one file
    readers_of_one: str = ""  # the tools that read only one of those, with their verb
    is_archive: bool = False  # one file, in a folder too
    has_symbols: bool = False
    has_bare_ids: bool = False  # with no white space


def too_long(lattice: Lattice, most_bytes: int, reader: str) -> Iterator[str]:
    if any(len(text.encode()) > most_bytes for text in (lattice.id, *lattice.words)):
        yield f"an id or a word of over {most_bytes} bytes, which {reader} cannot read"


def check_bare_words(lattice: Lattice) -> None:
    if word := next(filter(re.compile(r"[ \t-\r\0]").search, lattice.words), None):
        raise InputError(f"lattice {lattice.id} has white space in the word {word!r}; export it as slf, which quotes")
