"""Trained models as tables of plain values: the form that they take in a file and in the store."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from typing import Any, Literal

from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy

FORMAT_VERSION = 1
Kind = Literal["tagger", "sss"]
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Tables:
    """No value is None, since Neo4j does not keep one."""

    kind: Kind
    settings: Row
    rows: dict[str, list[Row]]  # by the label of their nodes

    @lazy
    def digest(self) -> str:
        filled = {label: rows for label, rows in self.rows.items() if rows}
        return hashlib.sha256(json.dumps([self.kind, self.settings, filled], sort_keys=True).encode()).hexdigest()

    @property
    def size(self) -> int:
        return sum(map(len, self.rows.values()))


def check_version(version: object, name: str) -> None:
    if version != FORMAT_VERSION:
        raise InputError(
            f"{name}: the model has format version {repr(version)[:20]}, and this release reads version "
            f"{FORMAT_VERSION}; upgrade lattice-store"
        )
