"""What `export` needs to know of a format that it writes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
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
    losses: Callable[[Lattice], Iterable[str]] = lambda lattice: ()  # warnings of what the format leaves out
    is_confusion_network: bool = False
    holds_many: bool = True  # lattices in one file
    is_archive: bool = False  # one file, in a folder too
    has_symbols: bool = False
    has_bare_ids: bool = False  # with no white space


def check_bare_words(lattice: Lattice) -> None:
    if word := next(filter(re.compile(r"[ \t\r\n\0]").search, lattice.words), None):
        raise InputError(f"lattice {lattice.id} has white space in the word {word!r}; export it as slf, which quotes")
