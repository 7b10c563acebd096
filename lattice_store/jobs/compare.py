"""Two systems on the same recordings: what changed, and whether the change in errors is more than chance."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_store.evaluation.matching import Matcher
from lattice_store.evaluation.notation import as_written
from lattice_store.evaluation.significance import bootstrap_interval, wilcoxon_p_value
from lattice_store.evaluation.word_errors import ErrorCounts, rate, total
from lattice_store.methods.registry import make_decoder
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.evaluating import Comparing
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.references.outputs import file_hypotheses, run_hypotheses
from lattice_store.references.sources import References, warn_of
from lattice_store.references.trials import Trial, Trials, deleted, pair_up
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.support.errors import InputError

COLUMNS = (
    *("first_run", "second_run", "lattices", "words", "first_errors", "second_errors", "first_wer", "second_wer"),
    *("wer_change", "wer_change_low", "wer_change_high", "p_value", "better", "worse", "changed"),
    *("no_reference", "first_no_path", "second_no_path"),
)


class _Both(NamedTuple):
    first: ErrorCounts
    second: ErrorCounts


def compare(workspace: Workspace, source: Source, runs: Sequence[str], comparing: Comparing) -> Table:
    """One row. Changes are the second's less the first's. Without references, only `changed` tells anything."""
    if source.corpus is None and (runs or len(source.inputs) != 2):
        raise InputError("`compare` takes two files or folders, or else --corpus and --run FIRST --run SECOND")
    if source.corpus is not None and len(runs) != 2:
        raise InputError(f"`compare` takes two runs, not {len(runs)}; give --run FIRST --run SECOND")
    references = References.of(workspace, source, comparing)
    if runs:
        first, second = (pair_up(references, run_hypotheses(workspace, references, run)) for run in runs)
        warn_of(references.lacking, "no reference, so no errors to compare")
    else:
        first, second = (_file_trials(workspace, references, given) for given in source.inputs)
        runs = [str(it) if isinstance(it, str | os.PathLike) else type(it).__name__ for it in source.inputs]
    for one, other in (first, second), (second, first):
        for key in [key for key in other.by_id if key not in one.by_id]:
            one.by_id[key] = deleted(references, other.by_id[key].reference.text)
            one.no_path.append(key)
    changed = _changes_without_reference(references, first, second)
    wholes: list[_Both] = []
    utterances: list[_Both] = []
    for pair in (_in_one_form(trial, second.by_id[key]) for key, trial in first.by_id.items()):
        counts = [it.reference.counts(it.hyp) for it in pair]
        wholes.append(both := _Both(*map(total, counts)))
        utterances += map(_Both, *counts) if len(counts[0]) == len(counts[1]) else [both]
        tokens = [pair[0].reference.scored_tokens, *(it.hyp.tokens for it in pair)]
        changed += _change(pair[0].id, pair[0].reference.matcher, tokens, [it.errors for it in both])
    order = {key: at for at, key in enumerate(references.stored)}
    row = dict.fromkeys(COLUMNS) | {"first_run": runs[0], "second_run": runs[1]}
    row |= {"changed": sorted(changed, key=lambda it: order.get(it["lattice"], 0))}
    row |= {"no_reference": list(first.unpaired | second.unpaired)}
    row |= {"first_no_path": first.no_path, "second_no_path": second.no_path}
    return Table(COLUMNS, [*first.failures, *second.failures, row | _totals(wholes) | _significance(utterances)])


def _file_trials(workspace: Workspace, references: References, given: object) -> Trials:
    setup = ScoringSetup(ScoringOptions())
    options = DecodeOptions(confidence=False)
    hypotheses = file_hypotheses(workspace, references, [given], setup, lambda: make_decoder(workspace, setup, options))
    return pair_up(references, hypotheses, [given])


def _in_one_form(*pair: Trial) -> list[Trial]:
    """If one system is compared in plain form, so is the other."""
    matcher = max((it.reference.matcher for it in pair), key=lambda it: it.form == "plain")
    return [it._replace(reference=replace(it.reference, matcher=matcher)) for it in pair]


def _changes_without_reference(references: References, first: Trials, second: Trials) -> list[Row]:
    changed = []
    for key, known in (first.unpaired | second.unpaired).items():
        found = [side.unpaired.get(key, known._replace(hyp=None)) for side in (first, second)]
        matcher = references.matcher(any(it.name.is_written for it in found))
        changed += _change(key, matcher, [None, *(it.hyp.tokens if it.hyp else () for it in found)], [None, None])
    return changed


def _change(
    key: str, matcher: Matcher, tokens: Sequence[Sequence[str] | None], errors: Sequence[int | None]
) -> list[Row]:
    """A row, or none if both systems have the same words. The tokens are the reference's, and then theirs."""
    by_word = replace(matcher, unit="word")
    texts = [None if it is None else as_written(by_word.prepare(it)) for it in tokens]
    names = "lattice", "reference", "first_text", "second_text", "first_errors", "second_errors"
    return (
        [dict(zip(names, (key, *texts, *errors), strict=True))]
        if texts[1] != texts[2] or errors[0] != errors[1]
        else []
    )


def _totals(wholes: list[_Both]) -> Row:
    first, second = total(it.first for it in wholes), total(it.second for it in wholes)
    more = [it.second.errors - it.first.errors for it in wholes]
    return {
        "lattices": len(wholes),
        "words": first.words,
        "first_errors": first.errors,
        "first_wer": first.wer,
        "second_errors": second.errors,
        "second_wer": second.wer,
        "wer_change": rate(sum(more), first.words),
        "better": sum(it < 0 for it in more),
        "worse": sum(it > 0 for it in more),
    }


def _significance(utterances: list[_Both]) -> Row:
    more = np.array([it.second.errors - it.first.errors for it in utterances], dtype=np.int64)
    lengths = np.array([it.first.words for it in utterances], dtype=np.int64)
    if len(lengths) < 2 or not lengths.any():
        return {}
    low, high = bootstrap_interval(more, lengths)
    return {"wer_change_low": low, "wer_change_high": high, "p_value": wilcoxon_p_value(more)}
