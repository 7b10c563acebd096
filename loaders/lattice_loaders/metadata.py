"""A spreadsheet with a row for each document, and a column for each property."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.tables import Columns, read_table
from lattice_store.model.conditions import LOCAL_DATE, property_name
from lattice_store.support.reporting import log

_COLUMNS = Columns([["id", "document", "file", "filename", "recording"]], required=1, takes_all=True)
_OURS = "corpus", "id", "path", "digest"
_WHOLE, _FRACTION = re.compile(r"-?(0|[1-9]\d{0,14})"), re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+|,(?!\d{3}$)\d+)?")
_LONGEST_NAME = 100


def read_metadata(path: Path, encoding: str | None = None) -> dict[str, dict[str, Any]]:
    """By each row's id. An empty cell is None."""
    with InputFile(path, encoding) as file:
        table, rows = read_table(file, _COLUMNS), dict[str, list[str]]()
        names = list(map(property_name, list(table.present)[1:]))
        for name in (it for it in names if it in _OURS or len(it) > _LONGEST_NAME):
            raise file.error(None, f"a column cannot be named '{name[:_LONGEST_NAME]}'; rename or remove it")
        if not names:
            raise file.error(None, "has no column beside the id; separate columns by commas, semicolons or tabs")
        for line, (key, *cells) in table.rows:
            if not key:
                raise file.error(line, "the row names no document; fill its id")
            if rows.setdefault(key, own := [it or "" for it in cells]) != own:
                raise file.error(line, f"an earlier row has the id {key} too; join the two")
        if not rows:
            raise file.error(None, "has no rows below its header")
    columns = [
        _typed(f"{file.name}: {name}", it) for name, it in zip(names, zip(*rows.values(), strict=True), strict=True)
    ]
    return {key: dict(zip(names, it, strict=True)) for key, it in zip(rows, zip(*columns, strict=True), strict=True)}


def _typed(where: str, cells: Sequence[str]) -> list[Any]:
    """A column is of numbers, or of dates, only if every cell is one. Dates become YYYY-MM-DD."""
    filled = set(cells) - {""}
    values: dict[str, Any] = {it: it for it in filled}
    if all(map(_WHOLE.fullmatch, filled)):
        values = {it: int(it) for it in filled}
    elif all(map(_FRACTION.fullmatch, filled)):
        values = {it: float(it.replace(",", ".")) for it in filled}
    elif all(dates := [LOCAL_DATE.fullmatch(it) for it in filled]):
        readings = []
        for day, month in [(1, 3), (3, 1)][: 1 if "." in min(filled) else 2]:
            with suppress(ValueError):
                found = {it[0]: date(int(it[4]), int(it[month]), int(it[day])) for it in dates if it and len(it[4]) > 2}
                readings += [found] * (len(found) == len(filled))
        if readings and readings[0] == readings[-1]:
            values = {text: it.isoformat() for text, it in readings[0].items()}
        else:
            log.warning(
                "%s: %s may be read in two ways, so it stays text; write dates as YYYY-MM-DD", where, min(filled)
            )
    return [values.get(it) for it in cells]
