"""A table of ids and texts, as references or as hypotheses."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_loaders.opening.tables import LATTICE_COLUMN, Columns, has_header, read_table, top_lines
from lattice_store.support.reporting import log

COLUMNS = Columns([LATTICE_COLUMN, ["text", "reference", "transcript"]], required=2, words_at=1)
_SEPARATORS = "\t,;"
_NAME = re.compile(r"([\w#().-]+( [\w#().-]+){0,2})?")


def named_columns(file: InputFile) -> Columns | None:
    """None unless a header names both."""
    return COLUMNS if has_header(file, COLUMNS, _SEPARATORS) else None


def guessed_columns(file: InputFile, ids: Collection[str] = ()) -> Columns | None:
    """None unless a header names just one, which settles the other of two columns. Raises `InputError`."""
    line, header = _header(file, ids)
    places = replace(COLUMNS, required=0).positions(header) or []
    absent = [names for names, at in zip(COLUMNS.names, places, strict=True) if at is None]
    if len(absent) != 1:
        return None
    wanted, others = absent[0][0], [cell for at, cell in enumerate(header) if cell and at not in places]
    if len(others) != 1:
        problem = f"none of the columns {quoted(', '.join(header))} is named {wanted}"
        raise file.error(line, f"{problem}; a table of texts needs {COLUMNS}, so rename one")
    log.warning("%s:%d: the column %s is read as %s; give it that name if it is.", file.name, line, others[0], wanted)
    return replace(COLUMNS, names=[[*names, *others] if names in absent else names for names in COLUMNS.names])


def texts(file: InputFile, columns: Columns) -> Iterator[tuple[int, str, str]]:
    """The number, the id and the text of each row."""
    for line, (lattice_id, words) in read_table(file, columns).rows:
        if not lattice_id:
            raise file.error(line, "the row names no lattice; fill that cell in every row")
        yield line, lattice_id, words or ""


def _header(file: InputFile, ids: Collection[str]) -> tuple[int, list[str]]:
    """The number and cells of the first line that has several. No cells if it may be `id words` or running text."""
    lines = top_lines(file)
    for line, text in enumerate(lines, start=1):
        mark = max(_SEPARATORS, key=text.count)
        cells = [cell.strip(' "') for cell in text.split(mark)]
        if sum(map(bool, cells)) < 2 or text.startswith("# "):
            continue
        below = [mark in it for it in lines[line:] if it.strip()]
        is_text = file.stem in ids or 2 * sum(below) <= len(below) or not all(map(_NAME.fullmatch, cells))
        is_row = cells[0].partition(" ")[0] in ids or any(map(str.isdigit, cells[0]))
        return line, [] if is_text or is_row else cells
    return 0, []
