"""`draw`."""

from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import add_command
from lattice_store.cli.options import EVALUATING, PlainWorkspace, ScoringGroup, SourceGroup, option


def draw(
    *,
    source: SourceGroup,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A .svg, .png or .dot file; - with --to.")
    ],
    to: Annotated[str | None, option(None, "--to", "FORMAT", "svg, png or dot. Default: by the file's name.")] = None,
    max_arcs: Annotated[int | None, option(None, "--max-arcs", "N", "How many arcs to show. Default: 40.")] = None,
    start: Annotated[float | None, option(None, "--start", "SECONDS", "Leave out what ends earlier.")] = None,
    end: Annotated[float | None, option(None, "--end", "SECONDS", "Leave out what begins later.")] = None,
    reference: Annotated[
        str | None, option(None, "--reference", "TEXT", "Words to mark. Default: the stored reference.")
    ] = None,
    expansion: Annotated[str | None, option(None, "--expansion", "NAME", "Draw this stored expansion.")] = None,
    histories: Annotated[bool, option(None, "--histories", None, "Draw the expansion under --lm.")] = False,
    scoring: ScoringGroup,
    workspace: PlainWorkspace,
) -> None:
    """Draw a lattice or its expansion, with the best path, the reference and posteriors.

    A big lattice is cut down to its likeliest words.

    ```
    lattice-store draw call-17.slf --lm model.arpa.gz -o call-17.svg
    lattice-store draw --corpus calls --lattice call-17 --expansion trigram --start 2 --end 4 -o call-17.png
    ```
    """
    from lattice_store.jobs.draw import DrawOptions, draw

    draw(workspace, source, output, scoring, DrawOptions(to, max_arcs, reference, expansion, histories, start, end))


def register(app: typer.Typer) -> None:
    add_command(app, "draw", draw, EVALUATING)
