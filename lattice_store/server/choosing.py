"""Which Neo4j to talk to."""

from __future__ import annotations

import os

from lattice_store.server.connection import Connection
from lattice_store.server.local import LocalServer
from lattice_store.support.folders import home_folder


def default_connection() -> Connection:
    """The server that `NEO4J_URI` names, else the local one, which is started if it is not running."""
    if uri := os.environ.get("NEO4J_URI", "").strip():
        return Connection(
            uri,
            os.environ.get("NEO4J_USERNAME") or "neo4j",
            os.environ.get("NEO4J_PASSWORD", ""),
            os.environ.get("NEO4J_DATABASE") or None,
        )
    return LocalServer(home_folder()).start()
