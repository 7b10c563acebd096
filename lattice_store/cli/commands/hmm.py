"""`hmm`."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import add_command
from lattice_store.cli.options import SEARCHING, ParallelWorkspace
from lattice_store.cli.output import print_table
from lattice_store.cli.transcripts import PathFormat, print_paths
from lattice_store.options.decoding import HmmOptions
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.table import Row, Table
from lattice_store.support.errors import Failure, InputError

_FOUR_DIGITS = Context(prec=4, Emin=MIN_EMIN, Emax=MAX_EMAX, traps=[])


def hmm(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The model, in TOML.")],
    observations: Annotated[
        Path, typer.Argument(metavar="OBSERVATIONS", help="An id and its symbols on each line; - is standard input.")
    ],
    options: HmmOptions,
    scoring: ScoringOptions,
    workspace: ParallelWorkspace,
    output_format: PathFormat = "table",
) -> None:
    """Decode observation sequences with a hidden Markov model that emits on its transitions.

    ```
    lattice-store hmm model.toml observations.txt --states --trellis
    lattice-store hmm model.toml observations.txt --lm bigram.arpa --nbest 5 --corpus digits
    ```
    """
    from lattice_store.jobs.hmm import hmm

    if (options.states or options.trellis) and output_format in ("text", "trn", "ctm"):
        raise InputError(f"--format {output_format} has no room for states or a trellis; use table, jsonl or csv")
    table = hmm(workspace, file, observations, scoring, options)
    if output_format != "table":
        print_paths(table, output_format)
        return
    rows = list(table.rows)
    if options.trellis:
        print_table(Table((), [row for row in rows if not isinstance(row, Failure)]), "table", _cells)
        print()
    print_table(replace(table, rows=rows), "table", _reading)


def _probability(score: float) -> str:
    """However far below the smallest float it lies."""
    return f"{_FOUR_DIGITS.exp(Decimal(score)).normalize(_FOUR_DIGITS):e}"


def _cells(row: Row) -> Iterator[Row]:
    cells = row.get("trellis", ())
    has_words = any(cell["word"] for cell in cells)
    for cell in cells:
        shown = {key: value for key, value in cell.items() if key != "word" or has_words}
        yield {"lattice": row["lattice"], **shown, "probability": _probability(cell["score"])}


def _reading(row: Row) -> Iterator[Row]:
    shown = {key: row[key] for key in ("lattice", "rank", "score", "acoustic", "lm", "exact")}
    shown |= {"probability": _probability(row["score"]), "text": row["text"]}
    yield shown | ({"states": " ".join(row["states"])} if "states" in row else {})


def register(app: typer.Typer) -> None:
    add_command(app, "hmm", hmm, SEARCHING)
