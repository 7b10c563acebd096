"""The lines of a page, among lattices in the order in which they were read."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TypeVar

from lattice_store.model.lattice import Lattice

Item = TypeVar("Item")


def page_id(stem: str, number: int | None) -> str:
    """Of a file's page, counted from 0."""
    return f"{stem}-page-{number + 1}" if number else stem


def is_next_line(one: object, other: object) -> bool:
    if not isinstance(one, Lattice) or not isinstance(other, Lattice):
        return False
    return one.page is not None and (one.page, (one.origin.part or 0) + 1) == (other.page, other.origin.part)


def with_lines_together(items: Iterable[Item]) -> Iterator[list[Item]]:
    """The lines of each page; any other item alone, and at once."""
    for page, group in groupby(items, lambda it: it.page if isinstance(it, Lattice) else None):
        if page:
            yield list(group)
        else:
            yield from ([it] for it in group)
