"""`find`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from lattice_store.cli.groups import Group, add_command
from lattice_store.cli.options import SEARCHING, OutputFormat, ParallelWorkspace
from lattice_store.cli.output import print_table
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import FindOptions
from lattice_store.running.table import Row, Table
from lattice_store.support.errors import Failure
from lattice_store.support.reporting import silenced

_LIKELY, _NEAR, _NEAREST = 0.1, 1e-5, 5
_OF_THE_ROW = "phrase", "lattice", "match", "probability", "expected_count"


def find(
    *,
    phrase: Annotated[str | None, typer.Argument(metavar="PHRASE", help="One or more words, in quotes.")] = None,
    source_keywords: Annotated[Mapping[str, Any], Group(Source, dict)],
    options: FindOptions,
    scoring: ScoringOptions,
    workspace: ParallelWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Rank lattices by the exact probability that a phrase was said.

    It also finds what the best path lost. The context shows the best path, with its words at the hit in brackets.

    ```
    lattice-store find "credit card" --corpus calls --min-probability 0.05
    lattice-store find --phrases products.txt lattices/
    lattice-store find Thornton --corpus calls --by-sound --where 'year>=2020' --clips hits/
    ```
    """
    from lattice_store.jobs.find import find

    inputs = source_keywords["inputs"]
    if options.phrases is not None and phrase is not None:  # then every argument is a FILE
        inputs, phrase = [Path(phrase), *(inputs or ())], None
    source = Source.from_keywords({**source_keywords, "inputs": inputs})
    table = find(workspace, phrase, source, scoring, options)
    if output_format == "csv":
        table = _a_row_a_hit(table, options)
    best: list[float] = []
    print_table(replace(table, rows=_noting(table.rows, best)), output_format, hit_lines)

    is_lost = output_format == "table" and phrase is not None and max(best, default=0) < _LIKELY
    is_plain = options.ignore_case and not options.by_sound and "*" not in str(phrase)
    if is_lost and is_plain and all(Path(it).is_file() or Path(it).is_dir() for it in source.inputs):
        nearest = replace(options, by_sound=True, limit=2 * _NEAREST, min_probability=0, min_relevance=None, clips=None)
        with silenced():
            rows = [it for it in find(workspace, phrase, source, scoring, nearest).rows if isinstance(it, dict)]
        if rows := [it for it in rows if it["match"] > max(1.001 * it["probability"] ** 0.5, _NEAR)][:_NEAREST]:
            print("\n" * bool(best) + "Not the phrase itself, but the nearest by sound (--by-sound):")
            print_table(Table((), rows), output_format, hit_lines)


def _noting(rows: Iterable[Row | Failure], probabilities: list[float]) -> Iterator[Row | Failure]:
    for row in rows:
        probabilities += [] if isinstance(row, Failure) else [row["probability"]]
        yield row


def _a_row_a_hit(table: Table, options: FindOptions) -> Table:
    from lattice_store.tasks.hit_rows import HIT_COLUMNS

    further = "speaker", "box", "matched", *["near"] * (options.near is not None), *["clip"] * bool(options.clips)
    columns = dict.fromkeys(it for it in (*table.columns, *HIT_COLUMNS, *further) if it != "hits")
    rows = (one for it in table.rows for one in ([it] if isinstance(it, Failure) else (it | hit for hit in it["hits"])))
    return replace(table, columns=list(columns), rows=rows)


def hit_lines(row: Row) -> Iterator[Row]:
    for hit in row["hits"]:
        whole = {"count" if it == "expected_count" else it: row[it] for it in _OF_THE_ROW if it in row}
        yield {
            **(whole if hit is row["hits"][0] else dict.fromkeys(whole)),
            **{key: hit[key] for key in ("start", "end", "posterior", "matched", "speaker") if key in hit},
            "in best": hit["in_best_path"],
            "context": f"{hit['before']} [{hit['best_words']}] {hit['after']}".strip(),
        }


def register(app: typer.Typer) -> None:
    add_command(app, "find", find, SEARCHING)
