"""`score`."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated

import typer

from lattice_store.cli.evaluating import UNITS, Unit, counted, percent, print_report
from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import EVALUATING, OutputFormat, ParallelWorkspace
from lattice_store.cli.output import print_table
from lattice_store.options.evaluating import ScoreOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.table import Row

_LINE_CELLS = 110


def score(
    *,
    source: Source,
    run: Annotated[str | None, option("Source", "--run", "NAME", "The corpus's run whose best paths to score.")] = None,
    options: ScoreOptions,
    scoring: ScoringOptions,
    workspace: ParallelWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Count the errors of transcripts or of a run, and the fewest that any path makes (the oracle).

    Files need no database, and the scoring options pick the best path of those that hold lattices. A corpus's
    references come from `load-references`. --plot draws how often the words of each confidence are right.

    ```
    lattice-store score transcripts/ --references truth.txt --normalize english
    lattice-store score calls.ctm --references calls.stm --sclite --by-speaker
    lattice-store score --corpus calls --run rescored --confusions 20
    ```
    """
    from lattice_store.jobs.score import score

    table = score(workspace, source, run, scoring, options)
    if options.confusions:
        print_table(table, output_format, _confusion)
    else:
        report = _alignments if options.alignments else _totals
        print_report(table, output_format, partial(report, UNITS[options.comparing.unit]))


def _confusion(row: Row) -> Iterator[Row]:
    yield {key: "(space)" if value == " " else value for key, value in row.items()}


def _totals(unit: Unit, rows: list[Row]) -> Iterator[list[Row]]:
    """Without the columns that are empty."""
    shown = [_total(unit, row) for row in rows]
    columns = [key for key in shown[0] if any(row[key] not in (None, "") for row in shown) or key == unit.rate]
    yield [{key: row[key] for key in columns} for row in shown]


def _total(unit: Unit, row: Row) -> Row:
    shown = {key: row.get(key) for key in ("run", "speaker", "lattices")}
    shown["segments"] = None if row["segments"] == shown["lattices"] else row["segments"]
    shown |= {f"{unit.noun}s": row["words"], "errors": row["errors"], unit.rate: percent(row["wer"])}
    shown |= {kind[:3]: row[kind] for kind in ("substitutions", "deletions", "insertions")}
    shown["SER"] = percent(row["ser"])
    shown |= {"oracle errors": row.get("oracle_errors"), f"oracle {unit.rate}": percent(row.get("oracle_wer"))}
    shown |= {key.upper(): None if row[key] is None else round(row[key], 3) for key in ("nce", "ece")}
    return shown | {key.replace("_", " "): len(row.get(key, ())) or None for key in ("no_reference", "no_path")}


def _alignments(unit: Unit, rows: list[Row]) -> Iterator[str]:
    from rich.cells import cell_len, set_cell_size

    for row in rows:
        oracle = "" if row["oracle_errors"] is None else f", oracle {row['oracle_errors']}"
        yield f"{row['lattice']}: {counted(row['errors'], 'error')} in {counted(row['words'], unit.noun)}{oracle}"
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
