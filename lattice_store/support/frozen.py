"""Copies of frozen dataclasses, for code that makes one or more for every lattice or word."""

from typing import Any, TypeVar

Frozen = TypeVar("Frozen")


def changed(original: Frozen, **values: Any) -> Frozen:
    """As `dataclasses.replace`, at a fifth of its cost. It runs no checks, and keeps cached properties."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **values)
    return copy
