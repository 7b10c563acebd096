"""The errors that users see. A message says where, what was found, and what to do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any


class LatticeStoreError(Exception):
    """Root of every error that lattice-store raises on purpose."""


class InputError(LatticeStoreError):
    """A file, a graph or an option that cannot be used as it is."""


class Conflict(InputError):
    """What was to be changed is no longer as its changer saw it."""


class ServerError(LatticeStoreError):
    """Neo4j cannot be started, reached or logged in to. It ends a batch, since no later item could succeed."""


@dataclass(frozen=True)
class Failure:
    """One item of a batch that failed while the others went on. `message` names the item too."""

    item: str
    message: str


class BatchError(LatticeStoreError):
    """Some items of a batch failed. The rest were done, and `results` is what the call returns for them."""

    def __init__(self, failures: Sequence[Failure], results: Any = None) -> None:
        super().__init__(failures, results)
        self.failures = tuple(failures)
        self.results = results

    def __str__(self) -> str:
        return "\n".join(failure.message for failure in self.failures)


def file_error(path: str | PathLike[str], line: int | None, problem: str) -> InputError:
    """An error that reads `file:line: problem`."""
    return InputError(f"{path}: {problem}" if line is None else f"{path}:{line}: {problem}")
