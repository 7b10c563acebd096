"""`review`."""

from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import add_command, option
from lattice_store.cli.messages import show_error
from lattice_store.cli.options import SEARCHING, ParallelWorkspace
from lattice_store.options.reading import Source
from lattice_store.options.reviewing import ReviewOptions
from lattice_store.options.scoring import ScoringOptions


def review(
    *,
    source: Source,
    output: Annotated[Path, option("Page", "-o", "FILE", "The page to write: an .html file.", "--output")],
    options: ReviewOptions,
    scoring: ScoringOptions,
    workspace: ParallelWorkspace,
) -> None:
    """Write a page on which to hear, check and correct a transcript.

    The page opens from disk, and asks nothing of the network. Press N there for the most doubtful word, and ? for help.

    ```
    lattice-store review talk.mp3 -o talk.html
    lattice-store review --corpus calls --run rescored --audio recordings/ --embed -o calls.html
    lattice-store review --corpus calls --find "credit card" -o hits.html
    ```
    """
    from lattice_store.jobs.review import review

    failures = review(workspace, source, output, scoring, options).failures
    for failure in failures:
        show_error(failure.message)
    if failures:
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    add_command(app, "review", review, SEARCHING)
