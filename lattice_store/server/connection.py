"""Which Neo4j to talk to."""

from __future__ import annotations

import os
from dataclasses import dataclass, field

from lattice_store.support.folders import home_folder


@dataclass(frozen=True)
class Connection:
    """An address and a login. With no `database`, the server's default one is used."""

    uri: str
    username: str
    password: str = field(repr=False)
    database: str | None = None
    browser_url: str | None = None


def default_connection() -> Connection:
    """The server that `NEO4J_URI` names, else the local one, which is started if it is not running."""
    if uri := os.environ.get("NEO4J_URI", "").strip():
        return Connection(
            uri,
            os.environ.get("NEO4J_USERNAME") or "neo4j",
            os.environ.get("NEO4J_PASSWORD", ""),
            os.environ.get("NEO4J_DATABASE") or None,
        )
    from lattice_store.server.local import LocalServer  # it imports this module

    return LocalServer(home_folder()).start()
