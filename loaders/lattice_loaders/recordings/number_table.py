"""A matrix as text: a row a line, with commas, semicolons, tabs or spaces between its numbers."""

from __future__ import annotations

import csv
from typing import Any

import numpy as np

from lattice_loaders.lattices import candidates, nbest_table
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, to_count, to_number


def matches(file: InputFile) -> bool:
    """Rows of one length, all numbers, but for a header. Arcs and n-best lists in numbers have whole ones in places."""
    lines = [line for line in file.sample_lines[:6] if not line.startswith("# ")]
    lines = lines[:-1] if len(lines) > 2 and not file.sample.endswith("\n") and len(file.sample_lines) <= 6 else lines
    if not lines or to_number(lines[-1][:1].replace("-", "0").replace('"', "0").replace(".", "0")) is None:
        return False
    separator = _separator(lines[-1])
    rows = [_numbers(line, separator) for line in lines]
    body = [row for row in rows[rows[0] is None :] if row is not None]
    if len(body) < max(1, len(rows) - 1) or len({len(row) for row in body[:2]}) > 1 or len(body[0]) < 3:
        return False
    if (
        separator in " \t"
        and len(body[0]) < 8
        and any(all(row[it : it + 1] == [int(row[it])] for row in body if np.isfinite(row[it])) for it in (0, 2))
    ):
        return False
    if separator in " \t" and len({len(row) for row in body}) > 1:
        return False
    return rows[0] is not None or not (candidates.matches(file) or nbest_table.matches(file))


def read(file: InputFile) -> dict[str, Any]:
    """The matrix, and the `tokens` of a header that names them. A first column of row numbers is left out."""
    separator = _separator([line for line in file.sample_lines[:3] if line][-1] if file.sample_lines else "")
    header: list[str] | None = None
    rows: list[Any] = []
    for line, text in file.lines():
        if not text.strip(" \t,;") or text.startswith(("# ", "sep=")):
            continue
        row = _numbers(text, separator)
        cells = _cells(text, separator) if not rows and header is None else []
        if cells and (row is None or [it for it in cells if it] == [str(it) for it in range(len(row))]):
            header = cells
        elif row is None:
            found = next(it for it in _cells(text, separator) if to_number(it.replace(",", ".")) is None)
            raise file.error(line, f"expected a number, found {quoted(found)}; mend the line")
        elif rows and len(row) != len(rows[0]):
            raise file.error(line, f"has {len(row)} numbers, and the rows before it {len(rows[0])}; mend the line")
        else:
            rows.append(np.array(row))
    if not rows:
        raise file.error(None, "holds no row of numbers; check the step that wrote it")
    matrix, header = np.array(rows), (header or [])[: len(rows[0])]
    if header[:1] in ([""], ["frame"]) and np.array_equal(np.diff(matrix[:, 0]), np.ones(len(rows) - 1)):
        matrix, header = matrix[:, 1:], header[1:]
    is_named = len(header) == matrix.shape[1] and any(to_count(it.lstrip("Vcol_")) is None for it in header)
    return {"": matrix, "tokens": header} if is_named else {"": matrix}


def _separator(line: str) -> str:
    return next((it for it in ";\t" if it in line), "," if "," in line else " ")


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return split_fields(line)
    try:
        return next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator)
    except csv.Error:
        return [line]


def _numbers(line: str, separator: str) -> list[float] | None:
    """A row may end in its separator, and its numbers may have decimal commas."""
    try:
        return [float(it.replace(",", ".")) for it in _cells(line.strip(" \t").rstrip(separator), separator)]
    except ValueError:
        return None
