"""`tune`."""

from collections.abc import Iterator
from typing import Annotated

import typer

from lattice_store.cli.evaluating import IgnoreCase, Plot, counted, percent, print_report
from lattice_store.cli.groups import add_command
from lattice_store.cli.options import (
    EVALUATING,
    Corpus,
    LatticeIds,
    OutputFormat,
    ParallelWorkspace,
    ScoringGroup,
    option,
)
from lattice_store.running.table import Row


def tune(
    *,
    corpus: Corpus,
    lattice: LatticeIds = None,
    lm_scales: Annotated[
        str | None, option(None, "--lm-scales", "LIST", "Such as 5,7.5,10 or 5:15:1. Default: from 0.05 to 30.")
    ] = None,
    word_penalties: Annotated[
        str | None, option(None, "--word-penalties", "LIST", "Likewise. Default: from -20 to 10.")
    ] = None,
    plot: Plot = None,
    ignore_case: IgnoreCase = False,
    scoring: ScoringGroup,
    workspace: ParallelWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Find the LM scale and word penalty that make the fewest word errors.

    Tune on one corpus and `score` on another. --lm-scale or --word-penalty holds that one fixed.

    ```
    lattice-store tune --corpus dev --lm english
    lattice-store tune --corpus dev --lm english --lm-scales 6:14:0.5 --word-penalties -4:4:1 --plot grid.png
    ```
    """
    from lattice_store.jobs.tune import tune

    table = tune(workspace, corpus, scoring, lm_scales, word_penalties, lattice or (), plot, ignore_case)
    print_report(table, output_format, _report)


def _report(rows: list[Row]) -> Iterator[str | list[Row]]:
    lines: dict[float, Row] = {}
    for row in sorted(rows, key=lambda row: (row["lm_scale"], row["word_penalty"])):
        line = lines.setdefault(row["lm_scale"], {"LM scale": f"{row['lm_scale']:.12g}"})
        line[f"{row['word_penalty']:.12g}"] = percent(row["wer"]) + "*" * row["best"]
    best = rows[0]
    yield from ("Word error rate, with a column for each word penalty:", list(lines.values()), "")
    errors = f"{counted(best['errors'], 'error')} in {counted(best['words'], 'word')}, WER {percent(best['wer'])}"
    yield f"best: --lm-scale {best['lm_scale']:.12g} --word-penalty {best['word_penalty']:.12g} ({errors})"


def register(app: typer.Typer) -> None:
    add_command(app, "tune", tune, EVALUATING)
