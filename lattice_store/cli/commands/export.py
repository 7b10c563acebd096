"""`export`."""

from functools import wraps
from typing import Annotated, Any, Literal, get_args

import typer

from lattice_store.cli.groups import Group, add_command
from lattice_store.cli.options import STORING, OutputFormat, PruningGroup, ScoringGroup, SourceGroup, option
from lattice_store.cli.output import print_lines, print_table
from lattice_store.options.searching import Source
from lattice_store.running.workspace import Workspace

_source = get_args(SourceGroup)[1].build


@wraps(_source)
def _source_if_given(**values: Any) -> Source | None:
    """A model is exported without lattices."""
    return _source(**values) if values["files"] or values["corpus"] is not None else None


def export(
    *,
    source: Annotated[Source | None, Group(_source_if_given)],
    to: Annotated[
        Literal["slf", "kaldi", "openfst", "graphml", "mesh", "arpa"],
        option(None, "--to", "FORMAT", "slf, kaldi, openfst, graphml, mesh (a confusion network) or arpa."),
    ],
    output: Annotated[
        str,
        typer.Option(
            "-o", "--output", metavar="PATH", help="A folder, a file (a name with a suffix), or - for stdout."
        ),
    ],
    scoring: ScoringGroup,
    pruning: PruningGroup,
    output_format: OutputFormat = "table",
) -> None:
    """Write lattices or a language model to files.

    With --lm, the export is the rescored lattice. A name that ends in .gz, .bz2 or .xz is compressed.

    ```
    lattice-store export lat.1.gz --words words.txt --to slf -o lattices/
    lattice-store export --corpus calls --lm english --prune-beam 60 --to kaldi -o rescored.txt
    lattice-store export --lm english --to arpa -o english.arpa.gz
    ```
    """
    from lattice_store.jobs.export import export

    with Workspace(jobs=1) as workspace:  # writing sets the pace, and rescored lattices are too big to queue
        table = export(workspace, source, scoring, pruning, to, output)
        if output == "-":
            print_lines(table, lambda row: ())
        else:
            print_table(table, output_format)


def register(app: typer.Typer) -> None:
    add_command(app, "export", export, STORING)
