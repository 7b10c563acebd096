"""Results on stdout: a table for people, JSON Lines or CSV for programs."""

from __future__ import annotations

import csv
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from types import NoneType
from typing import Any

import typer

from lattice_store.cli.console import discard_output, is_broken_pipe
from lattice_store.cli.messages import printable, show_error
from lattice_store.running.table import Row, Table
from lattice_store.support.errors import Failure
from lattice_store.support.spreadsheets import guarded

_PAGE_ROWS = 1000  # of a table, whose columns are sized a page at a time
_JSON = json.JSONEncoder(ensure_ascii=False, allow_nan=False)

View = Callable[[Row], Iterable[Row]]


def print_table(table: Table, output_format: str, view: View | None = None) -> None:
    """`view` turns a row into the rows that a person sees. Exits with 1 at the end if any item failed."""

    def write(rows: Iterator[Row]) -> None:
        if output_format == "jsonl":
            for row in rows:
                print(to_json(row))
        elif output_format == "csv":
            writer = csv.writer(sys.stdout, lineterminator="\n")
            writer.writerow(map(_spreadsheet_cell, table.columns))
            writer.writerows([_spreadsheet_cell(row.get(column)) for column in table.columns] for row in rows)
        else:
            shown = rows if view is None else (seen for row in rows for seen in view(row))
            while page := list(islice(shown, _PAGE_ROWS)):
                _print_page(_columns_of(page) if view else table.columns, page)

    print_rows(table, write)


def print_lines(table: Table, lines_of: Callable[[Row], Iterable[str]]) -> None:
    print_rows(table, lambda rows: print_text(line for row in rows for line in lines_of(row)))


def print_text(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line) if sys.stdout.isatty() else line)


def print_rows(table: Table, write: Callable[[Iterator[Row]], None]) -> None:
    """Name each failed item on stderr as it comes, and pass the other rows to `write`."""
    failed = 0

    def sound_rows() -> Iterator[Row]:
        nonlocal failed
        for row in table.rows:
            if isinstance(row, Failure):
                failed += 1
                show_error(row.message)
            else:
                yield row

    rows = sound_rows()
    try:
        write(rows)
        sys.stdout.flush()
    except OSError as error:
        if not is_broken_pipe(error):
            raise
        discard_output()  # as in `decode --corpus NAME | head`, whose run must still be written whole
        for _ in rows if table.writes else ():
            pass
    if failed:
        raise typer.Exit(1)


def to_json(value: Any) -> str:
    try:
        return _JSON.encode(value)
    except ValueError:  # JSON has no NaN or infinity
        return _JSON.encode(json.loads(json.dumps(value), parse_constant=lambda _: None))


def _spreadsheet_cell(value: Any) -> Any:
    if isinstance(value, str):
        return guarded(value)
    return to_json(value) if isinstance(value, bool | list | tuple | dict) else value


def readable(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2f}" if abs(value) >= 10 else f"{value:.4g}"
    if isinstance(value, list | tuple) and not any(isinstance(item, dict | list) for item in value):
        return ", ".join(map(readable, value))
    return printable(to_json(value) if isinstance(value, dict | list | tuple) else str(value))


def _columns_of(page: list[Row]) -> list[str]:
    """A view's. That of speakers is shown only where there are some."""
    return [it for it in page[0] if it != "speaker" or any(row.get(it) for row in page)]


def _print_page(columns: Sequence[str], rows: list[Row]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    cells = [[readable(row.get(column)) for row in rows] for column in columns]
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, values in zip(columns, cells, strict=True):
        is_number = all(type(row.get(name)) in (int, float, NoneType) for row in rows)
        is_short = all(" " not in it and len(it) < 25 for it in values)
        grid.add_column(
            Text(printable(name)), justify="right" if is_number else "left", overflow="fold", no_wrap=is_short
        )
    for row in zip(*cells, strict=True):
        grid.add_row(*map(Text, row))
    console = Console(width=None if sys.stdout.isatty() else 10**6)
    with console.capture() as capture:
        console.print(grid)
    print("\n".join(line.rstrip() for line in capture.get().split("\n")), end="")
