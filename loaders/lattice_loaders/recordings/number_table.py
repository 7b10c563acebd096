"""A matrix as text: a row a line, with commas, semicolons, tabs or spaces between its numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from lattice_loaders.lattices import candidates, nbest_table
from lattice_loaders.opening.input_file import InputFile, quoted, to_count
from lattice_loaders.opening.tables import splitter

_SAMPLED_LINES = 8


def matches(file: InputFile) -> bool:
    """Mostly rows of three numbers or more, all as long. The first line may be a header."""
    lines = _first_lines(file)
    if not lines or not any(map(str.isdigit, lines[-1][:4])):
        return False
    separator = _separator(lines[-1])
    rows = [_numbers(line, separator) for line in lines]
    width = max(len(row or ()) for row in rows)
    body = np.array([row for row in rows if row and len(row) == width])
    if width < 3 or len(body) <= (len(rows) - 1) / 2:
        return False
    if separator in " \t" and any((body[:, it] == np.floor(body[:, it])).all() for it in (0, 2)):
        return width >= 8 and len(body) >= len(rows) - 1 > 0  # else the states of arcs, or an n-best list's counts
    return rows[0] is not None or not (candidates.matches(file) or nbest_table.matches(file))


def read(file: InputFile) -> dict[str, Any]:
    """The matrix, and the `tokens` of a header that names them. A first column of row numbers is left out."""
    separator = _separator("".join(_first_lines(file)[-1:]))
    header: list[str] | None = None
    rows: list[Any] = []
    for line, text in file.lines():
        if _is_skipped(text):
            continue
        if not rows and sum(map(bool, header or ())) < 3 and _is_header(cells := splitter(separator)(text, 0)):
            header = [it.strip() or it for it in cells]  # in the place of any title
        elif (row := _numbers(text, separator)) is None:
            found = next((it for it in splitter(separator)(text, 0) if _numbers(it, ";") is None), text)
            raise file.error(line, f"expected a number, found {quoted(found)}; correct the line")
        elif rows and len(row) != len(rows[0]):
            raise file.error(line, f"has {len(row)} numbers, and the rows before it {len(rows[0])}; correct the line")
        else:
            rows.append(np.array(row))
    if not rows:
        raise file.error(None, "holds no row of numbers; check the step that wrote it")
    matrix, header = np.array(rows), (header or [])[: len(rows[0])]
    if header[:1] in ([""], ["frame"]) and np.array_equal(np.diff(matrix[:, 0]), np.ones(len(rows) - 1)):
        matrix, header = matrix[:, 1:], header[1:]
    is_named = len(header) == matrix.shape[1] and any(to_count(it.lstrip("Vcol_")) is None for it in header)
    return {"": matrix, "tokens": header} if is_named else {"": matrix}


def _is_skipped(line: str) -> bool:
    return not line.strip(" \t,;") or line.startswith(("# ", "sep="))


def _first_lines(file: InputFile) -> list[str]:
    lines = [line for line in file.sample_lines[:_SAMPLED_LINES] if not _is_skipped(line)]
    is_last_cut = len(file.sample_lines) <= _SAMPLED_LINES and len(file.sample) < len(file.head) // 2
    return lines[:-1] if is_last_cut and len(lines) > 1 else lines


def _is_header(cells: list[str]) -> bool:
    """Column numbers, or tokens. A row of values with a fault in it is none."""
    filled = [it for it in cells if it]
    if filled == [str(it) for it in range(len(filled))]:
        return True
    numbers = [it for it in filled if _numbers(it, ";") is not None]
    return len(numbers) < len(filled) and 2 * sum(len(it) > 1 for it in numbers) < len(filled)


def _separator(line: str) -> str:
    return next((it for it in ";\t" if it in line), "," if "," in line else " ")


def _numbers(line: str, separator: str) -> list[float] | None:
    """A row may end in its separator, and its numbers may have decimal commas."""
    line = line.replace("\u2212", "-").strip(" \t").rstrip(separator)
    try:
        return [float(it.replace(",", ".")) for it in splitter(separator)(line, 0)]
    except ValueError:
        return None
