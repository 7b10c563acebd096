"""Run a named query, or a user's own Cypher."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.store.library import named_queries, named_query
from lattice_store.support.errors import InputError


def query(
    workspace: Workspace, name: str | None, cypher: str | None, parameters: Mapping[str, Any], write: bool
) -> Table:
    """With neither a name nor Cypher, the table lists the named queries."""
    if name is not None and (cypher is not None or write):
        raise InputError("a named query only reads, and takes neither --cypher nor --write")
    if name is None and cypher is None:
        rows = [{"name": it.name, "parameters": it.usage, "description": it.description} for it in named_queries()]
        return Table(("name", "parameters", "description"), rows)
    from lattice_store.store.free_cypher import run_cypher

    if name is not None:
        chosen = named_query(name)
        cypher, parameters = chosen.cypher, chosen.bind(parameters)
    try:
        columns, rows = run_cypher(workspace.database, str(cypher), parameters, write)
    finally:
        if write:
            workspace.cache.clear()
    if name is not None and not rows:
        _explain_emptiness(workspace, parameters)
    return Table(columns, rows)


def _explain_emptiness(workspace: Workspace, parameters: Mapping[str, Any]) -> None:
    """A misspelt name is an error, not an empty result."""
    from lattice_store.store.catalog import find_thing
    from lattice_store.support.kinds import KINDS_IN_A_CORPUS

    corpus = parameters.get("corpus")
    kinds = {
        "corpus": "corpus",
        "lattice": "lattice",
        "expansion": "expansion",
        "run": "run",
        "other": "run",
        "lm": "lm",
    }
    for key, kind in kinds.items():
        if parameters.get(key) is not None:
            find_thing(workspace.database, kind, parameters[key], corpus if kind in KINDS_IN_A_CORPUS else None)
