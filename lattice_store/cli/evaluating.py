"""What the commands that evaluate share."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from lattice_store.cli.messages import printable
from lattice_store.cli.output import print_rows, print_table
from lattice_store.running.table import Row, Table

Report = Callable[[list[Row]], Iterator[str | Sequence[Row]]]


class Unit(NamedTuple):
    noun: str
    rate: str


UNITS = {"word": Unit("word", "WER"), "char": Unit("character", "CER")}


def print_report(table: Table, output_format: str, report: Report) -> None:
    """For people, `report` turns all the rows into lines of text and small tables."""

    def write(rows: Iterator[Row]) -> None:
        whole = list(rows)
        for part in report(whole) if whole else ():
            if isinstance(part, str):
                print(printable(part))
            else:
                print_table(Table(tuple(part[0]), part), "table")

    if output_format == "table":
        print_rows(table, write)
    else:
        print_table(table, output_format)


def percent(fraction: float | None) -> str:
    return "" if fraction is None else f"{fraction:.2%}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
