"""`tag`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import typer

from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import TRAINING, PlainWorkspace
from lattice_store.cli.output import print_lines, print_table
from lattice_store.options.text import TagOptions
from lattice_store.running.table import Row
from lattice_store.support.errors import InputError


def tag(
    *,
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A sentence a line, split on spaces; - is standard input.")
    ] = None,
    tagger: Annotated[str, option("Model", "--tagger", "MODEL", "What `train tagger` made: a file or a stored name.")],
    options: TagOptions,
    workspace: PlainWorkspace,
    output_format: Annotated[
        Literal["text", "table", "jsonl", "csv"], option("Output", "--format", "FORMAT", "text, table, jsonl or csv.")
    ] = "text",
) -> None:
    """Tag each line as word_TAG, tag the tokens of a run, or measure a tagger.

    ```
    lattice-store tag sentences.txt --tagger english
    lattice-store tag test.conllu --truth --tagger english
    lattice-store tag --corpus calls --run rescored --tagger english
    ```
    """
    from lattice_store.jobs.tag import tag

    if options.tags and not options.truth:
        raise InputError("--tags chooses the column that holds the truth; give --truth too")
    table = tag(workspace, file, tagger, options)
    if output_format == "text" and "line" in table.columns:
        print_lines(table, _joined)
    else:
        print_table(table, "table" if output_format == "text" else output_format)


def _joined(row: Row) -> Iterator[str]:
    yield " ".join(f"{word}_{tag}" for word, tag in zip(row["words"], row["tags"], strict=True))


def register(app: typer.Typer) -> None:
    add_command(app, "tag", tag, TRAINING)
