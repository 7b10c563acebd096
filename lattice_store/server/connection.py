"""How to reach a Neo4j."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Connection:
    """An address and a login. With no `database`, the server's default one is used."""

    uri: str
    username: str
    password: str = field(repr=False)
    database: str | None = None
    browser_url: str | None = None
    home: Path | None = None  # of the local server
