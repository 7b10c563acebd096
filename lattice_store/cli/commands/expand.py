"""`expand`."""

from typing import Annotated

import typer

from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import SEARCHING, Corpus, OutputFormat, ParallelWorkspace
from lattice_store.cli.output import print_table
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import ExpandOptions


def expand(
    *,
    corpus: Corpus,
    name: Annotated[str, option("Expansion", "--name", "NAME", "The expansion's name.")],
    options: ExpandOptions,
    scoring: ScoringOptions,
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

    print_table(expand(workspace, corpus, name, scoring, options), output_format)


def register(app: typer.Typer) -> None:
    add_command(app, "expand", expand, SEARCHING)
