"""`score`."""

from collections.abc import Iterator
from typing import Annotated

import typer

from lattice_store.cli.evaluating import counted, percent, print_report
from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import EVALUATING, Corpus, OutputFormat, ParallelWorkspace
from lattice_store.cli.output import print_table
from lattice_store.options.evaluating import ScoreOptions
from lattice_store.running.table import Row

_LINE_CELLS = 110


def score(
    *,
    corpus: Corpus,
    run: Annotated[str, option("Source", "--run", "NAME", "The run whose best paths to score.")],
    options: ScoreOptions,
    workspace: ParallelWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Count a run's word and sentence errors, and the fewest that any path makes (the oracle).

    The references come from `load-references`. To test two runs against each other, see `compare`.

    ```
    lattice-store score --corpus calls --run rescored
    lattice-store score --corpus calls --run rescored --confusions 20
    ```
    """
    from lattice_store.jobs.score import score

    table = score(workspace, corpus, run, options)
    if options.confusions:
        print_table(table, output_format)
    else:
        print_report(table, output_format, _alignments if options.alignments else _totals)


def _totals(rows: list[Row]) -> Iterator[list[Row]]:
    [row] = rows
    shown = {key: row[key] for key in ("run", "lattices", "words", "errors")} | {"WER": percent(row["wer"])}
    shown |= {kind[:3]: row[kind] for kind in ("substitutions", "deletions", "insertions")}
    shown["SER"] = percent(row["ser"])
    if row["oracle_errors"] is not None:
        shown |= {"oracle errors": row["oracle_errors"], "oracle WER": percent(row["oracle_wer"])}
    yield [shown | {key.replace("_", " "): len(row[key]) for key in ("no_reference", "no_path") if row[key]}]


def _alignments(rows: list[Row]) -> Iterator[str]:
    from rich.cells import cell_len, set_cell_size

    for row in rows:
        oracle = "" if row["oracle_errors"] is None else f", oracle {row['oracle_errors']}"
        yield f"{row['lattice']}: {counted(row['errors'], 'error')} in {counted(row['words'], 'word')}{oracle}"
        blocks: list[list[str]] = []
        for pair in row["alignment"]:
            mark = "" if pair["kind"] == "correct" else pair["kind"][0].upper()
            cells = pair["reference"] or "*", pair["hypothesis"] or "*", mark
            width = 1 + max(map(cell_len, cells))
            if not blocks or cell_len(blocks[-1][0]) + width > _LINE_CELLS:
                blocks.append(["  ref: ", "  hyp: ", "       "])
            blocks[-1] = [line + set_cell_size(cell, width) for line, cell in zip(blocks[-1], cells, strict=True)]
        yield from (line.rstrip() for block in blocks for line in block)


def register(app: typer.Typer) -> None:
    add_command(app, "score", score, EVALUATING)
