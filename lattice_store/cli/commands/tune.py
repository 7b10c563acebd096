"""`tune`."""

from collections.abc import Iterator
from functools import partial

import typer

from lattice_store.cli.evaluating import counted, percent, print_report
from lattice_store.cli.groups import add_command
from lattice_store.cli.options import EVALUATING, OutputFormat, ParallelWorkspace
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.tuning import TuneOptions
from lattice_store.running.table import Row


def tune(
    *,
    source: Source,
    options: TuneOptions,
    scoring: ScoringOptions,
    workspace: ParallelWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Find the weights that make the fewest word errors.

    With -o it fits every score's weight and a calibration of the confidences, and reports errors on held-out folds.
    Without, it shows a grid of LM scales and word penalties. --lm-scale or --word-penalty holds that one fixed.

    ```
    lattice-store tune dev/ --with whisper/ --rescorer openai-community/gpt2 --references dev.txt -o weights.json
    lattice-store tune --corpus dev --lm english --lm-scales 6:14:0.5 --word-penalties -4:4:1 --plot grid.png
    ```
    """
    from lattice_store.jobs.tune import tune

    table = tune(workspace, source, scoring, options)
    print_report(table, output_format, _report if options.output is None else partial(_fit_report, table.facts))


def _fit_report(facts: Row, rows: list[Row]) -> Iterator[str | list[Row]]:
    yield from ([{"score": name, "weight": it} for name, it in facts["weights"]["weights"].items()], "")
    yield "Each fold, decoded with weights from the others:"
    rounded = ({name: row[name] and round(row[name], 3) for name in ("nce", "ece")} for row in rows)
    yield [row | {"wer": percent(row["wer"])} | measures for row, measures in zip(rows, rounded, strict=True)]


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
