"""`compare`."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

import typer

from lattice_store.cli.evaluating import UNITS, Unit, counted, percent, print_report
from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import EVALUATING, OutputFormat, PlainWorkspace
from lattice_store.options.evaluating import Comparing
from lattice_store.options.reading import Source
from lattice_store.running.table import Row

_SIDES = "first", "second"


def compare(
    *,
    source: Source,
    run: Annotated[
        list[str] | None, option("Source", "--run", "NAME", "Give it twice: the baseline, then the other run.")
    ] = None,
    comparing: Comparing,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Show where two runs, or two systems' files, differ, and test whether one makes fewer errors.

    It gives a bootstrap interval for the change in word error rate, and the Wilcoxon signed-rank test.

    ```
    lattice-store compare --corpus calls --run first-pass --run rescored
    lattice-store compare small.txt large/ --references truth.txt --normalize english
    ```
    """
    from lattice_store.jobs.compare import compare

    print_report(
        compare(workspace, source, run or (), comparing), output_format, partial(_report, UNITS[comparing.unit])
    )


def _report(unit: Unit, rows: list[Row]) -> Iterator[str | list[Row]]:
    from lattice_store.evaluation.significance import CONFIDENCE

    [row] = rows
    lines = []
    for change in row["changed"]:
        texts = [] if change["reference"] is None else [("(reference)", None, change["reference"])]
        texts += [(row[f"{side}_run"], change[f"{side}_errors"], change[f"{side}_text"]) for side in _SIDES]
        for place, (run, errors, text) in enumerate(texts):
            lines.append({"lattice": None if place else change["lattice"], "run": run, "errors": errors, "text": text})
    if lines:
        yield from (lines, "")
    changed = f"{counted(len(row['changed']), 'lattice')} changed"
    if not row["words"]:
        yield changed
        return
    yield f"{changed}: {row['better']:,} better and {row['worse']:,} worse in {row['second_run']}"
    for side in _SIDES:
        errors = f"{counted(row[f'{side}_errors'], 'error')} in {counted(row['words'], unit.noun)}"
        yield f"{row[f'{side}_run']}: {errors}, {unit.rate} {percent(row[f'{side}_wer'])}"
    if row["p_value"] is not None:
        change, low, high = (f"{100 * row[f'wer_change{end}']:+.2f}" for end in ("", "_low", "_high"))
        yield f"change in {unit.rate}: {change} points; {CONFIDENCE:.0%} bootstrap interval {low} to {high}"
        yield f"Wilcoxon signed-rank test: p = {row['p_value']:.3g}"


def register(app: typer.Typer) -> None:
    add_command(app, "compare", compare, EVALUATING)
