"""`find`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from lattice_store.cli.groups import Group, add_command
from lattice_store.cli.options import SEARCHING, OutputFormat, ParallelWorkspace
from lattice_store.cli.output import print_table
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import FindOptions
from lattice_store.running.table import Row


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
    ```
    """
    from lattice_store.jobs.find import find

    inputs = source_keywords["inputs"]
    if options.phrases is not None and phrase is not None:  # then every argument is a FILE
        inputs, phrase = [Path(phrase), *(inputs or ())], None
    source = Source.from_keywords({**source_keywords, "inputs": inputs})
    print_table(find(workspace, phrase, source, scoring, options), output_format, hit_lines)


def hit_lines(row: Row) -> Iterator[Row]:
    for hit in row["hits"]:
        yield {
            **({"phrase": row["phrase"] if hit is row["hits"][0] else None} if "phrase" in row else {}),
            **{key: row[key] if hit is row["hits"][0] else None for key in ("lattice", "probability")},
            "count": row["expected_count"] if hit is row["hits"][0] else None,
            **{key: hit[key] for key in ("start", "end", "posterior")},
            "in best": hit["in_best_path"],
            "context": f"{hit['before']} [{hit['best_words']}] {hit['after']}".strip(),
        }


def register(app: typer.Typer) -> None:
    add_command(app, "find", find, SEARCHING)
