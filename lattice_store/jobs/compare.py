"""Two runs on the same lattices: what changed, and whether the change in errors is more than chance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lattice_store.evaluation.significance import bootstrap_interval, wilcoxon_p_value
from lattice_store.evaluation.word_errors import edit_distance, rate
from lattice_store.options.evaluating import CompareOptions
from lattice_store.running.references import References, warn_of
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import InputError

COLUMNS = (
    *("first_run", "second_run", "lattices", "words", "first_errors", "second_errors", "first_wer", "second_wer"),
    *("wer_change", "wer_change_low", "wer_change_high", "p_value", "better", "worse", "changed"),
    *("no_reference", "first_no_path", "second_no_path"),
)


def compare(workspace: Workspace, corpus: str, runs: Sequence[str], options: CompareOptions) -> Table:
    """One row. Changes are the second run's less the first's. Without references, only `changed` tells anything."""
    if len(runs) != 2:
        raise InputError(f"`compare` takes two runs, not {len(runs)}; give --run FIRST --run SECOND")
    references = References.read(workspace, corpus, options.lattice_ids, options.ignore_case)
    (first, first_no_path), (second, second_no_path) = (references.transcripts(workspace, run) for run in runs)
    warn_of(references.lacking, "no reference, so no errors to compare")
    said = references.words
    errors = {key: [edit_distance(words, run[key]) for run in (first, second)] for key, words in said.items()}
    changed = [
        {
            "lattice": key,
            "reference": " ".join(said[key]) if key in said else None,
            "first_text": " ".join(first[key]),
            "second_text": " ".join(second[key]),
            **dict(zip(("first_errors", "second_errors"), errors.get(key, (None, None)), strict=True)),
        }
        for key in first
        if first[key] != second[key]
    ]
    row = dict.fromkeys(COLUMNS) | {"first_run": runs[0], "second_run": runs[1], "changed": changed}
    row |= {"no_reference": references.lacking, "first_no_path": first_no_path, "second_no_path": second_no_path}
    return Table(COLUMNS, [row | _statistics(list(errors.values()), list(map(len, said.values())))])


def _statistics(errors: list[list[int]], lengths: list[int]) -> Row:
    first, second = np.array(errors, dtype=np.int64).reshape(-1, 2).T
    more, words = second - first, sum(lengths)
    row: Row = {"lattices": len(lengths), "words": words}
    for name, total in ("first", int(first.sum())), ("second", int(second.sum())):
        row |= {f"{name}_errors": total, f"{name}_wer": rate(total, words)}
    row |= {"better": int((more < 0).sum()), "worse": int((more > 0).sum()), "wer_change": rate(int(more.sum()), words)}
    if words and len(lengths) > 1:
        row["wer_change_low"], row["wer_change_high"] = bootstrap_interval(more, np.array(lengths))
        row["p_value"] = wilcoxon_p_value(more)
    return row
