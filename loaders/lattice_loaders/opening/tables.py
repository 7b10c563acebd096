"""CSV and TSV tables as spreadsheets save them: any separator, header case and order, and a title above the header."""

from __future__ import annotations

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, to_number
from lattice_loaders.opening.limits import MAX_LINE_BYTES
from lattice_store.support.errors import file_error
from lattice_store.support.reporting import log
from lattice_store.support.spreadsheets import unguarded

LATTICE_COLUMN = "lattice", "lattice_id", "utterance", "id"

_SEPARATORS = "\t,;| "
_MAX_TITLE_LINES = 30
_MAX_CELL_LINES = 100
_BLANKS = " \t"
_TOTALS = {"total", "totals", "grandtotal", "sum"}

Row = tuple[int, list[str | None]]  # a line number, and a cell for each column; None where the table has no such column


@dataclass(frozen=True)
class Columns:
    """The columns of one kind of table: each one's names, the usual one first."""

    names: Sequence[Sequence[str]]
    required: int  # how many of the first columns a table must have
    words_at: int | None = None  # a column whose cells may be empty, but hardly all
    takes_all: bool = False  # the header's other columns follow these

    def positions(self, header: Sequence[object]) -> list[int | None] | None:
        """Where each column is, or None if this is not such a header."""
        keys = [_key(str(cell)) for cell in header]
        found = [next((keys.index(_key(name)) for name in names if _key(name) in keys), None) for names in self.names]
        return None if None in found[: self.required] else found

    def lacking(self, text: str) -> str | None:
        """The one required column that a line lacks to be such a header."""
        keys = set(map(_key, re.split(f'[{_SEPARATORS}"]', text)))
        absent = [names[0] for names in self.names[: self.required] if keys.isdisjoint(map(_key, names))]
        return absent[0] if len(absent) == 1 else None

    def repeated(self, header: Sequence[object]) -> str | None:
        keys = [_key(str(cell)) for cell in header]
        return next((name for names in self.names for name in names if keys.count(_key(name)) > 1), None)

    def __str__(self) -> str:
        return ", ".join(names[0] for names in self.names[: self.required])


@dataclass(frozen=True)
class Table:
    """Rows from a file or a DataFrame."""

    name: str
    stem: str
    present: Mapping[str, str]  # the usual name of each column that is there, and the name that it has
    rows: Iterator[Row]
    first_rows: Sequence[Row]  # `rows` gives these too

    def first_numbers(self, column: int) -> list[float]:
        values = (_loose_number(cells[column] or "") for _, cells in self.first_rows)
        return [value for value in values if value is not None]

    def number(self, line: int, cell: str | None, column: str) -> float:
        value = _loose_number(cell or "")
        if value is None:
            raise file_error(
                self.name, line, f"expected a number as {column}, found {quoted(cell or '')}; correct the row"
            )
        return value


def _loose_number(text: str) -> float | None:
    """Takes a decimal comma, a typeset minus and a percentage too."""
    if (value := to_number(text)) is not None:
        return value
    plain = text.strip().removeprefix("'").replace("\u2212", "-").replace(",", ".")
    value = to_number(plain.removesuffix("%").strip())
    return value / 100 if value is not None and plain.endswith("%") else value


def top_lines(file: InputFile) -> list[str]:
    """Those among which a header may stand."""
    return file.sample.split("\n", _MAX_TITLE_LINES)[:_MAX_TITLE_LINES]


def has_header(file: InputFile, columns: Columns, separators: str = _SEPARATORS) -> bool:
    return any(_separator_of(text, columns, separators) for text in top_lines(file))


def read_table(file: InputFile, columns: Columns) -> Table:
    lines = file.lines()
    for line, text in islice(lines, _MAX_TITLE_LINES):
        if separator := _separator_of(text, columns, _SEPARATORS[: -1 if columns.takes_all else None]):
            header = splitter(separator)(text, 0)
            if columns.takes_all:
                taken = columns.positions(header) or ()
                others = [[it.strip()] for at, it in enumerate(header) if at not in taken and _key(it)]
                columns = replace(columns, names=[*columns.names, *others])
            if name := columns.repeated(header):
                raise file.error(line, f"two columns are named {name}; rename or remove one")
            rows = _rows(file, lines, separator, header)
            return table_of(file.name, file.stem, columns, header, rows)
    raise file.error(None, f"has no header row with the columns {columns}; add one")


def table_of(
    name: str, stem: str, columns: Columns, header: Sequence[object], rows: Iterator[tuple[int, list[str]]]
) -> Table:
    """Pick the columns from rows that are at least as long as the header."""
    positions = columns.positions(header) or []
    pairs = zip(columns.names, positions, strict=True)
    present = {names[0]: _key(str(header[at])) for names, at in pairs if at is not None}

    def filled_rows() -> Iterator[Row]:
        for line, cells in rows:
            picked = [None if at is None else cells[at].strip(_BLANKS) for at in positions]
            if "" in picked[: columns.required] and _key(cells[0]) in _TOTALS:
                log.warning("%s:%d: skipped, as a row of totals.", name, line)
            elif any(picked):
                yield line, picked

    filled = filled_rows()
    first_rows = list(islice(filled, 1000))
    if first_rows and (at := columns.words_at) is not None and not any(cells[at] for _, cells in first_rows):
        problem = f"the column {present[columns.names[at][0]]} is empty down to this line"
        log.warning("%s:%d: %s; if the words are in another, give that one its name.", name, first_rows[-1][0], problem)
    return Table(name, stem, present, chain(first_rows, filled), first_rows)


def _key(name: str) -> str:
    return re.sub(r"[\s_#-]+", "", name).lower()


def _separator_of(text: str, columns: Columns, separators: str = _SEPARATORS) -> str | None:
    if len(text) > 10_000:
        return None
    return next((mark for mark in separators if columns.positions(splitter(mark)(text, 0))), None)


def splitter(separator: str) -> Callable[[str, int], list[str]]:
    """Splits a line into `width` cells if it can. Quotes count only where they are well formed, since programs write
    the word `"` bare."""
    if separator == " ":
        return lambda text, width: split_fields(text)

    def split(text: str, width: int) -> list[str]:
        bare = text.split(separator)
        if '"' not in text:
            return bare
        try:
            csv.field_size_limit(MAX_LINE_BYTES)
            cells = next(csv.reader([text], delimiter=separator, strict=True, skipinitialspace=True))
        except csv.Error:
            return bare
        return bare if len(cells) < width <= len(bare) else cells

    return split


def _rows(
    file: InputFile, lines: Iterator[tuple[int, str]], separator: str, header: list[str]
) -> Iterator[tuple[int, list[str]]]:
    split, width = splitter(separator), len(header)
    ahead: deque[tuple[int, str]] = deque()
    while numbered := (ahead.popleft() if ahead else next(lines, None)):
        line, text = numbered
        cells = split(text, width)
        if '"' in text and text.count('"') % 2 and f'{separator}"' in separator + text:
            ahead.extend(islice(lines, _MAX_CELL_LINES - len(ahead)))
            cells = _continued(text, ahead, separator, width) or cells
        if cells == header:  # joined files repeat it
            continue
        if len(cells) < width:
            if text.startswith(("#", "```")) and len(cells) == 1:
                continue
            cells += [""] * (width - len(cells))
        elif len(cells) > width and any(cell.strip() for cell in cells[width:]):
            problem = f"the row has {len(cells)} cells but the header has {width}"
            raise file.error(line, f"{problem}; put quotes round a cell that holds {separator!r}")
        yield line, list(map(unguarded, cells)) if "'" in text else cells


def _continued(text: str, ahead: deque[tuple[int, str]], separator: str, width: int) -> list[str] | None:
    """The row whose quoted cell runs over the end of its first line; its other lines are taken from `ahead`.

    None if the quote may be part of a word: it never closes, or the lines that open and close it are whole rows.
    """
    lines = (it + "\n" for it in chain([text], (following for _, following in ahead)))
    reader = csv.reader(lines, delimiter=separator, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    last = ahead[reader.line_num - 2][1] if reader.line_num > 1 else text
    if len(cells) < width or min(text.count(separator), last.count(separator)) >= width - 1:
        return None
    for _ in range(reader.line_num - 1):
        ahead.popleft()
    return [cell.replace("\n", " ") for cell in cells]
