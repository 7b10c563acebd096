"""`query`."""

import json
from typing import Annotated, Any

import typer

from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import SEARCHING, OutputFormat, PlainWorkspace
from lattice_store.cli.output import print_table
from lattice_store.support.errors import InputError


def query(
    *,
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="A named query. With none, list them.")] = None,
    cypher: Annotated[str | None, option("Query", "--cypher", "TEXT", "Your own Cypher.")] = None,
    param: Annotated[
        list[str] | None,
        option("Query", "--param", "KEY=VALUE", "May be repeated. For --cypher, a value that reads as JSON is that."),
    ] = None,
    write: Annotated[bool, option("Query", "--write", None, "Let --cypher change the store.")] = False,
    show: Annotated[bool, option("Query", "--show", None, "Print the named query, to paste into the Browser.")] = False,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Run a named query, or your own Cypher.

    ```
    lattice-store query
    lattice-store query best-paths --param corpus=calls --param run=rescored
    lattice-store query --cypher 'MATCH (p:Path {rank: $rank}) RETURN p.text' --param rank=1
    ```
    """
    from lattice_store.jobs.query import query
    from lattice_store.store.library import named_query

    if show:
        print(named_query(name or "").cypher, end="")
        return
    parameters = {}
    for pair in param or ():
        key, equals, value = pair.partition("=")
        if not (key and equals):
            raise InputError(f"--param is '{pair}'; give KEY=VALUE")
        parameters[key] = value if name else _value(value)
    print_table(query(workspace, name, cypher, parameters, write), output_format)


def _value(text: str) -> Any:
    try:
        return json.loads(text, parse_constant=str)
    except (ValueError, RecursionError):
        return text


def register(app: typer.Typer) -> None:
    add_command(app, "query", query, SEARCHING)
