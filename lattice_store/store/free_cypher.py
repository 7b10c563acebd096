"""Run any Cypher, and give its results as plain Python values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import neo4j
from neo4j.exceptions import Neo4jError
from neo4j.graph import Node, Path, Relationship
from neo4j.time import Date, DateTime, Duration, Time

from lattice_store.store.database import Database, Row
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log

_WRITES = "this Cypher would change the store, and nothing was changed; give --write to allow it"


def run_cypher(
    database: Database, cypher: str, parameters: Mapping[str, Any], write: bool
) -> tuple[list[str], list[Row]]:
    if not cypher.strip():
        raise InputError("the Cypher text is empty; give a statement such as: MATCH (c:Corpus) RETURN c.name")
    if write:
        database.require_room()
    with database.session(read_only=not write) as session:
        try:
            if write:  # outside a managed transaction, so that it never runs twice, and may use IN TRANSACTIONS
                return _collect(session.run(cypher, dict(parameters)))
            with session.begin_transaction() as transaction:
                table = _collect(transaction.run(cypher, dict(parameters)), must_only_read=True)
                transaction.rollback()
                return table
        except Neo4jError as error:
            if "AccessMode" in (error.code or "") or "implicit transaction" in (error.message or ""):
                raise InputError(_WRITES) from None
            if "ParameterMissing" in (error.code or ""):
                raise InputError(f"Neo4j says: {error.message}; give each as --param KEY=VALUE") from None
            raise
        except (OverflowError, TypeError) as error:
            raise InputError(f"a parameter cannot be sent to Neo4j ({error}); give text, numbers or lists") from None


def _collect(result: neo4j.Result, must_only_read: bool = False) -> tuple[list[str], list[Row]]:
    columns = list(result.keys())
    rows = [dict(zip(columns, map(_plain, record), strict=True)) for record in result]
    counters = result.consume().counters
    changes = [f"{name.replace('_', ' ')}: {count}" for name, count in vars(counters).items() if name[0] != "_"]
    if counters.contains_updates or counters.contains_system_updates:
        if must_only_read:
            raise InputError(_WRITES)
        log.info("%s", ", ".join(changes))
    return columns, rows


def _plain(value: Any) -> Any:
    """A node or a relationship becomes its properties, and a path a list of those."""
    if isinstance(value, Path):
        steps = zip(value.relationships, value.nodes[1:], strict=True)
        return _plain([value.start_node, *(part for step in steps for part in step)])
    if isinstance(value, Node | Relationship | dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Date | DateTime | Duration | Time):
        return value.iso_format()
    if isinstance(value, list | tuple | bytes | bytearray):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)
