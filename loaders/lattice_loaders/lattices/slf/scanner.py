"""Split HTK SLF text into header lines and columns of node and link fields."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lattice_loaders.opening.field_kernels import NEWLINE, SPACE, TAB, Spellings, as_array, read_numbers
from lattice_loaders.opening.input_file import InputFile, line_count, quoted
from lattice_store.support.compiled import Bytes, Floats, Ints, Longs, kernel
from lattice_store.support.errors import InputError

# Columns: those that hold numbers, those that hold names, and then numbers that few files have or need.
NODE, SOURCE, TARGET, TIME, ACOUSTIC, LM, NGRAM, PRONUNCIATION, WORD, SUBLATTICE, _POSTERIOR = range(11)
_RARE = "p", "ds", *(f"x{number}" for number in range(1, 10))
_FIELD_NAMES = "I", "S START", "E END", "t time", "a acoustic", "l language", "n ngram", "r", "W WORD", "L", *_RARE
_CODES = np.array([int.from_bytes(name.encode()) for names in _FIELD_NAMES for name in names.split()])
_COLUMNS = np.array([column for column, names in enumerate(_FIELD_NAMES) for _ in names.split()])
_NUMERIC = [*range(WORD), *range(_POSTERIOR, len(_FIELD_NAMES))]
_SCORE_BITS = 1 << ACOUSTIC | 1 << LM | 1 << NGRAM
_HASH, _EQUALS, _BACKSLASH, _QUOTE, _APOSTROPHE, _LINK = b"#=\\\"'J"
_OTHER, _BODY, _MALFORMED = range(3)

_ESCAPE = re.compile(rb"\\([0-3][0-7][0-7]|.)", re.DOTALL)
_QUOTED = re.compile(rb"""(["'])((?:\\.|(?!\1)[^\\])+)\1""", re.DOTALL)


class Rows(NamedTuple):
    """A run of node and link lines."""

    numbers: Floats  # [column, row]; NaN where the field is absent
    names: Ints  # [column - WORD, row]: numbers in `Spellings`; -1 where absent
    line: Longs
    last_text: bytes
    rare: dict[str, Floats]  # by field, those that occur; `p` only in rows with no `a`, `l` or `n`


def scan(file: InputFile, spellings: Spellings) -> Iterator[Rows | tuple[int, str] | InputError]:
    """Runs of nodes and links; every other line with its number; and an error before a run that has a bad line."""
    for first_line, block in file.blocks():
        room = min(line_count(block), len(block) // 2) + 1
        start, end = np.zeros((2, len(_FIELD_NAMES), room), dtype=np.int32)
        kind, line, offset = np.empty((3, room), dtype=np.int32)
        count, columns_seen = _find_fields(as_array(block), start, end, kind, line, offset)
        start, end, lines = start[:, :count], end[:, :count], line[:count].astype(np.int64) + first_line
        present = [column for column in _NUMERIC if columns_seen >> column & 1]
        read = {column: read_numbers(block, start[column], end[column]) for column in present}
        numbers, rare = np.empty((WORD, count)), {_FIELD_NAMES[it]: read[it] for it in present if it >= _POSTERIOR}
        for column in range(WORD):
            numbers[column] = read.get(column, np.nan)
        names = spellings.number(block, start[WORD:_POSTERIOR].ravel(), end[WORD:_POSTERIOR].ravel()).reshape(2, count)
        not_numbers = np.empty((len(present), count), dtype=np.bool_)
        for at, column in enumerate(present):
            not_numbers[at] = np.isnan(read[column]) & (start[column] > 0)
        is_bad = not_numbers.any(axis=0) | (kind[:count] == _MALFORMED)

        low = 0
        for high in [*np.flatnonzero(kind[:count] == _OTHER).tolist(), count]:
            if high > low:
                if is_bad[row := low + int(is_bad[low:high].argmax())]:
                    text = _line_at(block, offset[row]).decode()
                    problem = f"expected fields such as S=0 E=1 W=word, found {quoted(text)}"
                    if not_numbers[:, row].any():
                        column = present[not_numbers[:, row].argmax()]
                        value = block[start[column, row] : end[column, row]].decode()
                        problem = f"expected a number after {_FIELD_NAMES[column].split()[0]}=, found {quoted(value)}"
                    yield file.error(int(lines[row]), f"{problem}; correct the line, and check that the file is whole")
                last_text, own = _line_at(block, offset[high - 1]), {name: it[low:high] for name, it in rare.items()}
                yield Rows(numbers[:, low:high], names[:, low:high], lines[low:high], last_text, own)
            if high < count:
                yield int(lines[high]), _line_at(block, offset[high]).decode().strip(" \t")
            low = high + 1


def unescape(value: bytes) -> str:
    """A field's value without HTK's quotes and backslashes. An octal escape is one byte."""
    if inside := _QUOTED.fullmatch(value):
        value = inside[2]
    if b"\\" not in value:
        return value.decode()
    value = _ESCAPE.sub(lambda match: bytes([int(match[1], 8)]) if len(match[1]) == 3 else match[1], value)
    try:
        return unicodedata.normalize("NFC", value.decode())
    except UnicodeDecodeError:
        return value.decode("latin-1")


def _line_at(block: bytes, offset: int) -> bytes:
    return block[offset : block.index(b"\n", offset)]


@kernel
def _value_end(data: Bytes, at: int) -> int:
    """A quote opens a quoted value only if the next like it ends a field, since PocketSphinx writes W='em."""
    if data[at] == _QUOTE or data[at] == _APOSTROPHE:
        close = at + 1
        while data[close] != NEWLINE and data[close] != data[at]:
            close += 2 if data[close] == _BACKSLASH and data[close + 1] != NEWLINE else 1
        if data[close] != NEWLINE and data[close + 1] <= SPACE:
            return close + 1
    while data[at] > SPACE or not (data[at] == SPACE or data[at] == TAB or data[at] == NEWLINE):
        if data[at] == _BACKSLASH and data[at + 1] != NEWLINE:
            ahead = at + 2  # a lone backslash, as OCR gives it, does not swallow the field after it
            while data[ahead] > SPACE and data[ahead] != _EQUALS:
                ahead += 1
            if data[at + 1] > SPACE or data[ahead] != _EQUALS:
                at += 1
        at += 1
    return at


@kernel
def _find_fields(data: Bytes, start: Ints, end: Ints, kind: Ints, line: Ints, offset: Ints) -> tuple[int, int]:
    """Fill a row for each line that is not blank. Returns how many, and a bit for each column that is used.

    Only nodes and links get their fields' spans, and only those with no score that of their posterior.
    """
    rows = lines = at = columns_seen = 0
    while at < len(data):
        begun = at
        fields = columns = 0
        is_body = is_malformed = False
        while True:
            while data[at] == SPACE or data[at] == TAB:
                at += 1
            if data[at] == NEWLINE:
                break
            fields += 1
            if data[at] == _HASH:
                while data[at] != NEWLINE:
                    at += 1
                break
            name_start, code = at, 0
            while data[at] > SPACE and data[at] != _EQUALS:
                code = code << 8 | data[at]
                at += 1
            if data[at] != _EQUALS:
                is_malformed = True
                at = _value_end(data, at)
                continue
            value_start = at + 1
            at = _value_end(data, value_start)
            is_body |= code == _LINK
            for known in range(len(_CODES)):
                if _CODES[known] == code and value_start - name_start <= 9:
                    start[_COLUMNS[known], rows], end[_COLUMNS[known], rows] = value_start, at
                    columns |= 1 << _COLUMNS[known]
                    break
        is_body |= columns & (1 << NODE | 1 << TARGET) != 0
        if columns & _SCORE_BITS:
            start[_POSTERIOR, rows] = end[_POSTERIOR, rows] = 0
            columns &= ~(1 << _POSTERIOR)
        columns_seen |= columns * is_body
        if fields:
            kind[rows] = (_MALFORMED if is_malformed else _BODY) if is_body else _OTHER
            line[rows], offset[rows] = lines, begun
            if not is_body:
                for column in range(len(start)):
                    start[column, rows] = end[column, rows] = 0
            rows += 1
        lines += 1
        at += 1
    return rows, columns_seen
