"""`export`."""

from typing import Annotated, Literal

import typer

from lattice_loaders.formats import WRITTEN_FORMATS, WRITTEN_TRANSCRIPTS
from lattice_store.cli.groups import Group, add_command, option
from lattice_store.cli.options import STORING, OutputFormat
from lattice_store.cli.output import print_lines, print_table
from lattice_store.options.reading import Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.options.searching import ExportOptions
from lattice_store.running.workspace import Workspace

_TARGETS = (*WRITTEN_TRANSCRIPTS, *WRITTEN_FORMATS, "arpa")


def export(
    *,
    source: Annotated[Source | None, Group(Source, Source.if_given)],
    to: Annotated[
        Literal[_TARGETS],  # type: ignore[valid-type]
        option("Output", "--to", "FORMAT", f"One of: {', '.join(_TARGETS)}. A mesh is a confusion network."),
    ],
    output: Annotated[
        str, option("Output", "-o", "PATH", "A folder, a file (a name with a suffix), or - for stdout.", "--output")
    ],
    options: ExportOptions,
    scoring: ScoringOptions,
    pruning: Pruning,
    output_format: OutputFormat = "table",
) -> None:
    """Write transcripts, lattices or a language model to files.

    text, srt, vtt and docx give a file for each document, with its corrections. A lattice that has a model, its own
    or that of --lm, is written rescored. A name that ends in .gz, .bz2 or .xz is compressed.

    ```
    lattice-store export --corpus talks --to srt -o subtitles/
    lattice-store export lat.1.gz --words words.txt --to slf -o lattices/
    lattice-store export --corpus calls --lm english --prune-beam 60 --to kaldi -o rescored.txt
    lattice-store export --lm english --to arpa -o english.arpa.gz
    ```
    """
    from lattice_store.jobs.export import export

    with Workspace(jobs=1) as workspace:  # writing sets the pace, and rescored lattices are too big to queue
        table = export(workspace, source, scoring, pruning, to, output, options)
        if output == "-":
            print_lines(table, lambda row: ())
        else:
            print_table(table, output_format)


def register(app: typer.Typer) -> None:
    add_command(app, "export", export, STORING)
