"""No command writes over a file that it reads."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

from lattice_loaders.finding import find_files
from lattice_loaders.naming import NamedFile
from lattice_loaders.opening.output_file import STANDARD_OUTPUT
from lattice_store.options.declaring import Options
from lattice_store.support.errors import InputError, file_error

_NO_INPUTS = "output", "plot", "corpus", "run", "runs", "lattice_ids", "find"


class Inputs:
    """The files among some paths and options, however they are named or linked."""

    def __init__(self, *given: object, format: str | None = None) -> None:
        self._given, self._format = list(_paths_in(given)), format
        self._files: set[tuple[int, int] | None] | None = None

    def protect(self, path: Path | None) -> None:
        """Folders are listed only once an output is found to exist."""
        if path is None or str(path) == STANDARD_OUTPUT or (identity := _identity(path)) is None:
            return
        if self._files is None:
            self._files = {_identity(it) for given in self._given for it in self._within(given)}
        if identity in self._files:
            raise file_error(path, None, "is an input of this command; give the output another path")

    def _within(self, given: str | os.PathLike[str]) -> list[Path]:
        """A folder of references or of another system may give its text files."""
        try:
            return find_files([given], self._format)
        except InputError:
            return list(Path(given).rglob("*"))


def _paths_in(given: object) -> Iterator[str | os.PathLike[str]]:
    if isinstance(given, NamedFile):
        yield given.path
    elif isinstance(given, str | os.PathLike):
        yield given
    elif isinstance(given, tuple | list):
        yield from (path for it in given for path in _paths_in(it))
    elif isinstance(given, Options):
        yield from _paths_in([it for name, it in vars(given).items() if name not in _NO_INPUTS])


def _identity(path: str | os.PathLike[str]) -> tuple[int, int] | None:
    try:
        status = os.fstat(0) if str(path) == STANDARD_OUTPUT else Path(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino
