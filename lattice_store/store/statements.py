"""The Cypher files of the `queries` package."""

from functools import cache
from importlib.resources import files


@cache
def statement(name: str) -> str:
    """The text of `queries/internal/NAME.cypher`."""
    return files("lattice_store.queries").joinpath("internal", f"{name}.cypher").read_text(encoding="utf-8")
