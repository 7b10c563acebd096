"""`correct`."""

from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import add_command
from lattice_store.cli.options import STORING, Corpus, OutputFormat, PlainWorkspace
from lattice_store.cli.output import print_table
from lattice_store.options.loading import CorrectOptions


def correct(
    *,
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="Edited transcripts, or folders of them.")],
    corpus: Corpus,
    options: CorrectOptions,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Store corrections: the review page's download, or what differs in an edited transcript.

    Search and exports follow them at once, and they outlive a new recognition. `list correction` shows them, and
    `delete correction NAME` takes one back.

    ```
    lattice-store correct corrections.json --corpus talks
    lattice-store correct subtitles/talk.srt --corpus talks
    ```
    """
    from lattice_store.jobs.correct import correct

    print_table(correct(workspace, files, corpus, options), output_format)


def register(app: typer.Typer) -> None:
    add_command(app, "correct", correct, STORING)
