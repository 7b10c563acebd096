"""`draw`."""

from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import EVALUATING, PlainWorkspace
from lattice_store.options.drawing import DrawOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions


def draw(
    *,
    source: Source,
    output: Annotated[Path, option("Output", "-o", "FILE", "A .svg, .png or .dot file; - with --to.", "--output")],
    options: DrawOptions,
    scoring: ScoringOptions,
    workspace: PlainWorkspace,
) -> None:
    """Draw a lattice or its expansion, with the best path, the reference and posteriors.

    A big lattice is cut down to its likeliest words.

    ```
    lattice-store draw call-17.slf --lm model.arpa.gz -o call-17.svg
    lattice-store draw --corpus calls --lattice call-17 --expansion trigram --start 2 --end 4 -o call-17.png
    ```
    """
    from lattice_store.jobs.draw import draw

    draw(workspace, source, output, scoring, options)


def register(app: typer.Typer) -> None:
    add_command(app, "draw", draw, EVALUATING)
