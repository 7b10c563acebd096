"""`explain`."""

from collections.abc import Iterator
from typing import Annotated

import typer

from lattice_store.cli.evaluating import counted, print_report
from lattice_store.cli.groups import add_command
from lattice_store.cli.options import EVALUATING, OutputFormat, ParallelWorkspace
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.table import Row

_PARTS = "acoustic", "lm", "penalty"


def explain(
    *,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="The whole utterance that you expected, in quotes.")],
    source: Source,
    scoring: ScoringOptions,
    workspace: ParallelWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Show why a text was not the result: its score beside the best path's, word by word.

    If the lattice lacks the text, it shows the nearest path and the words that are missing.

    ```
    lattice-store explain "please call the pilot" --corpus calls --lattice call-17 --lm english
    ```
    """
    from lattice_store.jobs.explain import explain

    print_report(explain(workspace, text, source, scoring), output_format, _report)


def _report(rows: list[Row]) -> Iterator[str | list[Row]]:
    for row in rows:
        yield from () if row is rows[0] else [""]
        yield from _verdict(row)
        yield from ("", _side_by_side(row))
        if len(row["scores"]) > len(_PARTS):
            yield from (
                "",
                [
                    {key: it if key == "name" else round(it, 2) + 0.0 for key, it in score.items()}
                    for score in row["scores"]
                ],
            )
            yield from [f"Decided by: {row['decided_by']}"] if row["decided_by"] else ()


def _verdict(row: Row) -> Iterator[str]:
    name, behind = row["lattice"], row["best_score"] - row["nearest_score"]
    if row["is_best"]:
        yield f"{name}: the text is the best path."
    elif row["in_lattice"] and behind < 0:
        yield f"{name}: the text is {-behind:.4g} above the result, but the rescorers were not offered it."
    elif row["in_lattice"]:
        yield f"{name}: the text is in the lattice, {behind:.4g} below the best path at LM scale {row['lm_scale']:g}."
        ways = [f"{way} {at:.4g}" for way in ("above", "below") if (at := row[f"wins_{way}_lm_scale"]) is not None]
        yield f"It beats that path at an LM scale {ways[0]}." if ways else "No LM scale makes it beat that path."
    else:
        yield f"{name}: the lattice lacks the text. The nearest path has {counted(row['nearest_errors'], 'error')}."
        for key, title in ("missing_words", "Missing from that path"), ("absent_words", "On no arc at all"):
            yield from [f"{title}: {' '.join(row[key])}"] if row[key] else ()


def _side_by_side(row: Row) -> list[Row]:
    """The last column is how far the left side is ahead so far."""
    from lattice_store.evaluation.word_errors import align

    sides = row["terms"], row["best_terms"]
    left, right = map(iter, sides)
    pairs = align(*([term["word"] or "" for term in terms] for terms in sides))
    lines, ahead = [], 0.0
    for words in pairs:
        ours: Row = {} if words.reference is None else next(left)
        theirs: Row = {} if words.hypothesis is None else next(right)
        ahead += sum(ours.get(part, 0.0) - theirs.get(part, 0.0) for part in _PARTS)
        lines.append((ours, theirs, ahead))
    totals = [{"word": "(total)", **{part: sum(term[part] for term in terms) for part in _PARTS}} for terms in sides]
    title = "text" if row["in_lattice"] else "nearest path"
    return [
        _cells(title, ours, "") | _cells("best path", theirs, " ") | {"ahead": round(ahead, 2) + 0.0}
        for ours, theirs, ahead in [*lines, (totals[0], totals[1], ahead)]
    ]


def _cells(title: str, term: Row, mark: str) -> Row:
    """`mark` tells the two sides' columns apart."""
    numbers = {part: round(term[part], 2) + 0.0 if term else None for part in _PARTS}
    cells = {
        "acoustic": numbers["acoustic"],
        "lm": numbers["lm"],
        "n": term.get("order"),
        "penalty": numbers["penalty"],
    }
    return {title: (term["word"] or "(pauses)") if term else None} | {mark + key: it for key, it in cells.items()}


def register(app: typer.Typer) -> None:
    add_command(app, "explain", explain, EVALUATING)
