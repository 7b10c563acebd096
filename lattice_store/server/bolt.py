"""Sessions on a local server, for the statements in `queries/server`. No second try; errors are the driver's."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

import neo4j

from lattice_store.server.connection import Connection

_ANSWER_SECONDS = 10


@contextmanager
def open_session(connection: Connection, fetch_rows: int = 1000) -> Iterator[neo4j.Session]:
    with (
        neo4j.GraphDatabase.driver(
            connection.uri,
            auth=(connection.username, connection.password),
            connection_acquisition_timeout=_ANSWER_SECONDS,
            connection_timeout=_ANSWER_SECONDS,
            fetch_size=fetch_rows,
            telemetry_disabled=True,
        ) as driver,
        driver.session(database=connection.database, notifications_min_severity="OFF") as session,
    ):
        yield session


def run(session: neo4j.Session, name: str, /, **parameters: Any) -> neo4j.Result:
    query = files("lattice_store.queries").joinpath("server", f"{name}.cypher").read_text(encoding="utf-8")
    return session.run(query, parameters)


def ask(connection: Connection, name: str, /, **parameters: Any) -> Any:
    """The statement's one value."""
    with open_session(connection) as session:
        return run(session, name, **parameters).single(strict=True)[0]
