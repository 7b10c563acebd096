"""`list` and `delete`."""

import os
import sys
from typing import Annotated

import typer

from lattice_store.cli.groups import add_command, option
from lattice_store.cli.messages import printable
from lattice_store.cli.options import STORING, OutputFormat, PlainWorkspace
from lattice_store.cli.output import print_table
from lattice_store.support.errors import InputError
from lattice_store.support.kinds import KINDS
from lattice_store.support.reporting import log

_KINDS = f"One of: {', '.join(KINDS)}."
_GOES_WITH = dict.fromkeys(("document", "lattice"), " with its corrections, expansions and paths")
_GOES_WITH["corpus"] = " with its corrections, expansions and runs"


def list_things(
    *,
    kind: Annotated[str | None, typer.Argument(metavar="KIND", help=_KINDS)] = None,
    corpus: Annotated[str | None, option("Source", "--corpus", "NAME", "Only this corpus, lattices included.")] = None,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Show what is stored.

    ```
    lattice-store list
    lattice-store list run --corpus calls
    lattice-store list correction --corpus talks
    ```
    """
    from lattice_store.jobs.catalog import list_things

    table = list_things(workspace, kind, corpus)
    if not table.rows:
        log.info("nothing %sis stored yet", "of that kind " if kind else "")
    print_table(table, output_format)


def delete(
    *,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=_KINDS)],
    name: Annotated[str, typer.Argument(metavar="NAME", help="As `list` shows it.")],
    corpus: Annotated[str | None, option("Source", "--corpus", "NAME", "The corpus that holds it.")] = None,
    yes: Annotated[bool, option("Options", "--yes", None, "Do not ask first.")] = False,
    workspace: PlainWorkspace,
) -> None:
    """Delete a stored thing. It asks first, unless --yes.

    ```
    lattice-store delete run rescored --corpus calls
    lattice-store delete correction talk:3 --corpus talks
    lattice-store delete lm english --yes
    ```
    """
    from lattice_store.jobs.catalog import delete, describe

    thing = describe(workspace, kind, name, corpus)
    what = f"{kind} '{name}' ({thing['size']:,} {thing['unit']}){_GOES_WITH.get(kind, '')}"
    if not yes:
        print(printable(f"Delete {what}? [y/N] "), end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise InputError("nothing was deleted; answer y, or give --yes")
    delete(workspace, kind, name, corpus)
    log.info("deleted %s", what)
    if os.environ.get("NEO4J_URI", "").strip():
        log.info(
            "its words stay in that server's files until the database is copied; `server compact` is for the local one"
        )
    else:
        log.info("its words stay in Neo4j's files until you run `lattice-store server compact`")


def register(app: typer.Typer) -> None:
    add_command(app, "list", list_things, STORING)
    add_command(app, "delete", delete, STORING)
