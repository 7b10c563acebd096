"""`server start`, `stop`, `status`, `backup`, `restore` and `compact`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lattice_store.cli.groups import Family, add_command, option
from lattice_store.cli.options import STORING, OutputFormat
from lattice_store.cli.output import print_table
from lattice_store.running.table import Table
from lattice_store.support.errors import InputError, ServerError
from lattice_store.support.reporting import log

if TYPE_CHECKING:
    from lattice_store.server.local import LocalServer, Sizes, Status

DumpFile = Annotated[Path, typer.Argument(metavar="FILE", help="A Neo4j dump.")]


def start(output_format: OutputFormat = "table") -> None:
    """Start the local Neo4j. Any command that needs it does this too.

    ```
    lattice-store server start
    LATTICE_STORE_HEAP=4g lattice-store server start
    ```
    """
    server = _local_server()
    server.start()
    _print_row(server.status(), output_format)


def stop(output_format: OutputFormat = "table") -> None:
    """Stop the local Neo4j. Its data stays.

    ```
    lattice-store server stop
    ```
    """
    server = _local_server()
    server.stop()
    _print_row(server.status(), output_format)


def status(output_format: OutputFormat = "table") -> None:
    """Say whether the local Neo4j is running, and where.

    ```
    lattice-store server status --format jsonl
    ```
    """
    _print_row(_local_server().status(), output_format)


def backup(
    file: DumpFile, replace: Annotated[bool, option("Saving", "--replace", None, "Overwrite FILE.")] = False
) -> None:
    """Write the whole local store to one file, without what was deleted.

    ```
    lattice-store server backup store.dump
    ```
    """
    from lattice_store.server.dumps import check_target

    server = _local_server(is_the_store=True)
    check_target(server.layout, file, replace)
    with _swept(server, keeps_drafts=True):
        server.backup(file)
    log.info("Wrote %s (%.1f MB)", file, file.stat().st_size / 1e6)


def restore(
    file: DumpFile, replace: Annotated[bool, option("Saving", "--replace", None, "Lose what the store holds.")] = False
) -> None:
    """Make the local store what it was at a backup.

    ```
    lattice-store server restore store.dump --replace
    ```
    """
    _local_server(is_the_store=True).restore(file, replace)
    log.info("Restored %s", file)


def compact(output_format: OutputFormat = "table") -> None:
    """Rewrite the local store without what was deleted, and give the disk space back.

    ```
    lattice-store server compact
    ```
    """
    server = _local_server(is_the_store=True)
    with _swept(server, keeps_drafts=False):
        sizes = server.compact()
    _print_row(sizes, output_format)


@contextmanager
def _swept(server: LocalServer, keeps_drafts: bool) -> Iterator[None]:
    """Hold the server, with no command writing to it, and with any unfinished `delete` finished."""
    from lattice_store.store.database import Database
    from lattice_store.store.drafts import live_owners, sweep

    with server.held() as connection:
        with closing(Database(connection)) as database:
            if live_owners(database):
                raise ServerError("another command is writing to the store; run this one again when that has ended")
            sweep(database, finished="no owner" if keeps_drafts else None)
        yield


def _local_server(is_the_store: bool = False) -> LocalServer:
    from lattice_store.server.local import LocalServer
    from lattice_store.support.folders import home_folder

    if os.environ.get("NEO4J_URI", "").strip():
        if is_the_store:
            raise InputError("this works on the local server only; unset NEO4J_URI, or use neo4j-admin on that server")
        log.warning("this is the local server; other commands use the one that NEO4J_URI names")
    return LocalServer(home_folder())


def _print_row(result: Status | Sizes, output_format: str) -> None:
    row = asdict(result)
    print_table(Table(list(row), [row]), output_format)


def register(app: typer.Typer) -> None:
    group = type(app)(
        cls=Family, help="Start, stop, back up, restore and compact the local Neo4j.", no_args_is_help=True
    )
    for command in (start, stop, status, backup, restore, compact):
        add_command(group, command.__name__, command)
    app.add_typer(group, name="server", rich_help_panel=STORING)
