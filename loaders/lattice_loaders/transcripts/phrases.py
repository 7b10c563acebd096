"""Lists with a word or a phrase on each line: hotwords, and what to find."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from os import PathLike
from typing import NamedTuple

from lattice_loaders.opening.input_file import InputFile, quoted, words_of
from lattice_store.support.errors import InputError, file_error

MAX_PHRASES = 1_000_000
MAX_PHRASE_WORDS = 100

PhraseList = str | PathLike[str] | Iterable[str]  # a file, or the lines themselves


class Phrase(NamedTuple):
    line: int
    words: tuple[str, ...]


def read_phrases(given: PhraseList, fallback_encoding: str | None = None) -> list[Phrase]:
    """Blank lines, and comments that begin with "# ", are skipped. Raises `InputError`."""
    if not isinstance(given, str | PathLike):
        return list(_phrases(name_of(given), enumerate(given, start=1)))
    with InputFile(given, fallback=fallback_encoding) as file:
        return list(_phrases(file.name, file.lines()))


def name_of(given: PhraseList) -> str:
    return str(given) if isinstance(given, str | PathLike) else "the list of phrases"


def _phrases(name: str, lines: Iterable[tuple[int, object]]) -> Iterator[Phrase]:
    count = 0
    for line, text in lines:
        if not isinstance(text, str):
            raise InputError(f"item {line} of {name} is {quoted(repr(text))}; give each phrase as one string")
        words = words_of(_without_quotes(text.strip()))
        if not words or words[0] == "#":
            continue
        if len(words) > MAX_PHRASE_WORDS:
            problem = f"has {len(words):,} words, over the limit of {MAX_PHRASE_WORDS}; write one phrase a line"
            raise file_error(name, line, problem)
        if (count := count + 1) > MAX_PHRASES:
            raise file_error(name, line, f"is past the limit of {MAX_PHRASES:,} phrases; shorten the list")
        yield Phrase(line, tuple(words))


def _without_quotes(text: str) -> str:
    """Those that a spreadsheet puts around a cell."""
    return text[1:-1].replace('""', '"') if len(text) > 1 and text[0] == text[-1] == '"' else text
