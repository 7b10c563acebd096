"""Tags on the tokens of a finished run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lattice_store.store.database import Database, Row

_WRITE_PATHS = 1000


class PathWords(NamedTuple):
    node: str  # element id
    words: list[str]


def read_path_words(database: Database, run: str) -> list[PathWords]:
    return [PathWords(**row) for row in database.read("path-words", run=run)]


def write_tags(database: Database, run: str, paths: Sequence[PathWords], tags: Sequence[list[str]], by: Row) -> None:
    """The run has the properties `by`, which name the tagger, only while all its tags are that tagger's."""
    database.write("set-run-properties", run=run, properties=dict.fromkeys(by))
    rows = [{"node": path.node, "tags": found} for path, found in zip(paths, tags, strict=True)]
    for first in range(0, len(rows), _WRITE_PATHS):
        database.write("set-tags", run=run, paths=rows[first : first + _WRITE_PATHS])
    database.write("set-run-properties", run=run, properties=by)
