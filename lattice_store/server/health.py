"""Whether a running Neo4j is fit for work. Its process lives on when a failed write has halted its database."""

from __future__ import annotations

from importlib.resources import files
from typing import Any, Literal

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from lattice_store.server.connection import Connection

_ANSWER_SECONDS = 10
_PANIC_MARKS = (
    "encountered a critical error",
    "Could not append transaction",
    "Could not apply the transaction",
    "No space left on device",
)

# A server turns read-only when it has no room for a new log file, and panics when a write fails. Either lasts until
# it is restarted.
Health = Literal["well", "read-only", "panicked", "unknown"]


def ask(connection: Connection, name: str) -> Any:
    """The one value of `queries/server/NAME.cypher`. There is no second try, and errors are the driver's."""
    query = files("lattice_store.queries").joinpath("server", f"{name}.cypher").read_text(encoding="utf-8")
    with (
        neo4j.GraphDatabase.driver(
            connection.uri,
            auth=(connection.username, connection.password),
            connection_acquisition_timeout=_ANSWER_SECONDS,
            connection_timeout=_ANSWER_SECONDS,
            telemetry_disabled=True,
        ) as driver,
        driver.session(database=connection.database, notifications_min_severity="OFF") as session,
    ):
        return session.run(query).single(strict=True)[0]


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
