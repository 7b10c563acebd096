"""Whether a running Neo4j is fit for work. Its process lives on when a failed write has halted its database."""

from __future__ import annotations

from typing import Literal

from neo4j.exceptions import DriverError, Neo4jError

from lattice_store.server.bolt import ask
from lattice_store.server.connection import Connection

_PANIC_MARKS = (
    "encountered a critical error",
    "Could not append transaction",
    "Could not apply the transaction",
    "No space left on device",
)

# A server turns read-only when it has no room for a new log file, and panics when a write fails. Either lasts until
# it is restarted.
Health = Literal["well", "read-only", "panicked", "unknown"]


def health_of(connection: Connection) -> Health:
    try:
        return "read-only" if ask(connection, "is-read-only") else "well"
    except Neo4jError as error:
        return health_shown_by(error)
    except (DriverError, OSError):
        return "unknown"


def health_shown_by(error: Neo4jError) -> Health:
    code = error.code or ""
    if "ReadOnly" in code:
        return "read-only"
    # A client error may quote the user's own text.
    if "ClientError" not in code and any(mark in (error.message or "") for mark in _PANIC_MARKS):
        return "panicked"
    return "unknown"
