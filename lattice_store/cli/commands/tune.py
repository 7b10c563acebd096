"""`tune`."""

from collections.abc import Iterator

import typer

from lattice_store.cli.evaluating import counted, percent, print_report
from lattice_store.cli.groups import add_command
from lattice_store.cli.options import EVALUATING, Corpus, OutputFormat, ParallelWorkspace
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.tuning import TuneOptions
from lattice_store.running.table import Row


def tune(
    *,
    corpus: Corpus,
    options: TuneOptions,
    scoring: ScoringOptions,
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

    table = tune(workspace, corpus, scoring, options)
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
