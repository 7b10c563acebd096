"""Symbol tables, such as Kaldi's words.txt, and the labels that they stand for."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from itertools import islice
from pathlib import Path

from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, to_count, to_number
from lattice_store.options.reading import Reading
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log

_ID = re.compile(r"0|[1-9][0-9]{0,17}")
_DISAMBIGUATION = "#0"  # Kaldi's label for back-off arcs

_FACT = re.compile(r"#(\w+)=(\S+)")  # a symbol that no arc has, for what the format has no room for
_SUFFIXES = re.compile(r"(\.fst)?(\.txt)?(\.(gz|bz2|xz))?$", re.IGNORECASE)


def table_beside(path: Path) -> Path:
    """Where an export has its symbols."""
    return path.with_name(f"{_SUFFIXES.sub('', path.name, count=1)}.words.txt")


def is_id(label: str) -> bool:
    return _ID.fullmatch(label) is not None


def read_symbols(path: Path, encoding: str | None) -> dict[int, str]:
    """A batch of files reads its table once."""
    try:
        status = Path(path).stat()
        version = (status.st_ino, status.st_mtime_ns, status.st_size) if Path(path).is_file() else ()
    except OSError:
        version = ()
    return _read_symbols(path, encoding, version)


@lru_cache(maxsize=2)
def _read_symbols(path: Path, encoding: str | None, version: object) -> dict[int, str]:
    symbols: dict[int, str] = {}
    with InputFile(path, encoding) as file:
        for line, text in file.lines():
            if fields := split_fields(text):
                if len(fields) != 2 or (number := to_count(fields[1])) is None:
                    raise file.error(line, f"expected a symbol and its number, found {quoted(text)}; check --words")
                if symbols.setdefault(number, fields[0]) != fields[0]:
                    raise file.error(line, f"the number {number} has a second symbol; keep one")
        if not symbols:
            raise file.error(None, "lists no symbols; check --words")
    return symbols


class Labels:
    """Turns the labels of one file into text."""

    def __init__(self, file: InputFile, reading: Reading) -> None:
        own = table_beside(file.path) if file.path.name else file.path
        beside = read_symbols(own, reading.encoding) if os.path.isfile(own) else None  # noqa: PTH113 (never raises)
        self._file, self._path = file, reading.words or own
        self._symbols = beside if reading.words is None else read_symbols(reading.words, reading.encoding)
        last = (_FACT.fullmatch(it) for it in islice(reversed((beside or self._symbols or {}).values()), 8))
        self.facts = {it[1]: value for it in last if it and (value := to_number(it[2])) is not None}
        self._has_warned = False

    def speller(self, labels: Iterable[str | None]) -> Callable[[str], str | None]:
        """For one lattice. Its labels are ids only if all are, so "0" and "7" among words stay words."""
        return self._spell_id if all(is_id(label) for label in labels if label is not None) else str

    def _spell_id(self, label: str) -> str | None:
        if label == "0":
            return None
        if self._symbols is None:
            if not self._has_warned:
                self._has_warned = True
                log.warning("%s has numbers for words; give their symbol table with --words.", self._file.name)
            return label
        if (symbol := self._symbols.get(int(label))) is None:
            raise InputError(f"the label {label} is not in {self._path}; give the table that the lattice was made with")
        return None if symbol == _DISAMBIGUATION else symbol


class SymbolWriter:
    """Numbers the words of an export. Words of a given table keep their numbers, and so do words that are numbers."""

    def __init__(self, given: Mapping[int, str] | None = None) -> None:
        self.facts: dict[str, float] = {}
        self._symbols = {number: it for number, it in (given or {}).items() if not _FACT.fullmatch(it)} | {0: "<eps>"}
        self._numbers = {symbol: number for number, symbol in self._symbols.items() if number}
        self._next = 1

    def number(self, word: str) -> int:
        if word not in self._numbers:
            while self._next in self._symbols:
                self._next += 1
            keeps_number = is_id(word) and int(word) < 2**31 and int(word) not in self._symbols
            self._numbers[word] = int(word) if keeps_number else self._next
            self._symbols[self._numbers[word]] = word
        return self._numbers[word]

    def lines(self) -> list[str]:
        facts = enumerate((f"#{name}={value!r}" for name, value in self.facts.items()), max(self._symbols) + 1)
        return [f"{symbol}\t{number}\n" for number, symbol in (*sorted(self._symbols.items()), *facts)]
