"""`expand`."""

from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import add_command
from lattice_store.cli.options import (
    SEARCHING,
    Corpus,
    LatticeIds,
    OutputFormat,
    ParallelWorkspace,
    ScoringGroup,
    option,
)
from lattice_store.cli.output import print_table
from lattice_store.options.searching import Source
from lattice_store.support import defaults


def expand(
    *,
    corpus: Corpus,
    name: Annotated[str, option(None, "--name", "NAME", "The expansion's name.")],
    lattice: LatticeIds = None,
    max_edges: Annotated[
        int, option(None, "--max-edges", "N", "Of a bigger expansion, store the N best edges. 0 means no limit.")
    ] = defaults.MAX_EDGES,
    grammar: Annotated[
        Path | None, option(None, "--grammar", "FILE", "Store the phrases of this JSGF grammar as CATEGORY edges.")
    ] = None,
    parse_best: Annotated[
        int | None, option(None, "--parse-best", "P", "Parse only the arcs of the P best paths.")
    ] = None,
    scoring: ScoringGroup,
    workspace: ParallelWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Store each lattice's history-annotated vertices, for Cypher and `decode --expansion`.

    `decode` does not need this: it can expand in memory.

    ```
    lattice-store expand --corpus calls --name trigram --lm english
    lattice-store expand --corpus calls --name phrases --lm english --grammar travel.jsgf
    ```
    """
    from lattice_store.jobs.expand import expand

    source = Source(corpus=corpus, lattice_ids=tuple(lattice or ()))
    print_table(expand(workspace, source, name, scoring, max_edges, grammar, parse_best), output_format)


def register(app: typer.Typer) -> None:
    add_command(app, "expand", expand, SEARCHING)
