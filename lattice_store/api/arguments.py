"""The way of `Store`'s arguments into a job, and of its table back."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeAlias, TypeVar

import networkx as nx
import pandas as pd

from lattice_store.options.declaring import Options, listed
from lattice_store.running.table import Table
from lattice_store.support.errors import BatchError, Failure


class Shaped(Protocol):
    """A NumPy array, or a tensor."""

    @property
    def shape(self) -> Any: ...


File: TypeAlias = str | os.PathLike[str]
Files: TypeAlias = File | Iterable[File]
Names: TypeAlias = str | Iterable[str]
Input: TypeAlias = "File | pd.DataFrame | nx.DiGraph[Any] | Shaped | Mapping[str, Shaped]"
Inputs: TypeAlias = "Input | Iterable[Input]"
Made = TypeVar("Made", bound=Options)


class Given:
    """The keywords of one call. Call it with a class of options to have that filled from them."""

    def __init__(self, keywords: Mapping[str, Any], allowed: Any, inputs: Inputs | None = None) -> None:
        for key in keywords.keys() - allowed.__annotations__.keys():  # Python does not check the keys of a TypedDict
            raise TypeError(f"unexpected keyword argument '{key}'")
        self.keywords = {**keywords, "inputs": inputs}

    def __call__(self, options: type[Made]) -> Made:
        return options.from_keywords(self.keywords)


def paths_of(files: Files) -> list[Path]:
    return list(map(Path, listed(files)))


def frame_of(table: Table) -> pd.DataFrame:
    """Run a job to its end. Its facts go in `attrs`. Raises `BatchError`, which holds the frame, if any item failed."""
    rows = list(table.rows)
    failures = [row for row in rows if isinstance(row, Failure)]
    done = [row for row in rows if not isinstance(row, Failure)]
    further = [name for name in table.optional_columns if any(name in row for row in done)]
    frame = pd.DataFrame(done, columns=[*table.columns, *further])
    frame.attrs.update(table.facts.items())
    if failures:
        raise BatchError(failures, frame)
    return frame
