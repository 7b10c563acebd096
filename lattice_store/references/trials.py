"""Hypotheses laid beside their references."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from lattice_loaders.opening.input_file import stem_of
from lattice_store.evaluation.reference import HypothesisText, Reference
from lattice_store.model.reference_text import Name, ReferenceText
from lattice_store.references.outputs import Output
from lattice_store.references.sources import References, some, warn_of
from lattice_store.support.errors import Failure, InputError


class Trial(NamedTuple):
    """One reference, and all that was recognized in its place."""

    id: str
    reference: Reference
    hyp: HypothesisText
    parts: Sequence[Output]  # several for a page, or for a recording in several lattices


class Trials(NamedTuple):
    by_id: dict[str, Trial]  # that of the reference
    unpaired: dict[str, Output]  # those with no reference
    no_path: list[str]
    failures: list[Failure]


def pair_up(references: References, hypotheses: Iterable[Output | Failure], inputs: Sequence[object] = ()) -> Trials:
    """A reference that the `inputs` should cover, but do not, has all its words deleted."""
    chosen, failures = _chosen(hypotheses, references.source.lattice_ids)
    groups: dict[str, tuple[list[ReferenceText], list[Output]]] = {}
    unpaired = {}
    for key, hypothesis in sorted(chosen.items(), key=lambda it: it[1].name.part if it[1].name.page else 0):
        if (text := references.text_for(hypothesis.name)) is None:
            unpaired[key] = hypothesis
        else:
            texts, parts = groups.setdefault(text.id, ([], []))
            texts.append(text)
            parts.append(hypothesis)
    by_id = {
        key: Trial(
            parts[0].name.id if len(parts) == 1 else key,
            references.laid_out(references.whole(texts, parts[0].name), parts[0].name),
            _joined([it.hyp for it in parts if it.hyp is not None]),
            parts,
        )
        for key, (texts, parts) in groups.items()
    }
    no_path = [key for key, it in chosen.items() if it.hyp is None]
    if inputs and references:
        _check_ids(references, by_id, list(unpaired), failures)
        for text in _uncovered(references, by_id, chosen, inputs):
            by_id[text.id] = deleted(references, text)
            no_path.append(text.id)
        warn_of(no_path, "no hypothesis, so every word counts as deleted", "reference")
    return Trials(by_id, unpaired, no_path, failures)


def deleted(references: References, text: ReferenceText) -> Trial:
    return Trial(text.id, references.laid_out(text, Name(text.id)), HypothesisText([]), ())


def _chosen(hypotheses: Iterable[Output | Failure], ids: Sequence[str]) -> tuple[dict[str, Output], list[Failure]]:
    chosen: dict[str, Output] = {}
    failures, wanted = [], set(ids)
    for it in hypotheses:
        if isinstance(it, Failure):
            failures.append(it)
        elif it.name.id in chosen:
            problem = f"the files hold '{it.name.id}' twice, and only the first is scored"
            failures.append(Failure(it.name.id, f"{problem}; score one system at a time, or use `compare`"))
        elif not ids or it.name.id in wanted:
            chosen[it.name.id] = it
    lacking = (key for key in ids if key not in chosen)
    return chosen, failures + [Failure(key, f"the files hold no lattice '{key}'; check --lattice") for key in lacking]


def _check_ids(references: References, by_id: dict[str, Trial], unpaired: list[str], failures: list[Failure]) -> None:
    if not by_id and failures:
        raise InputError(failures[0].message)
    if not by_id:
        raise InputError(
            f"no id of the files ({some(unpaired)}) is the id of a reference ({some(list(references.index.by_id))}); "
            "give each recording the same name on both sides"
        )
    warn_of(unpaired, "no reference, so left out of the counts")


def _uncovered(
    references: References, by_id: dict[str, Trial], chosen: dict[str, Output], inputs: Sequence[object]
) -> list[ReferenceText]:
    """A folder, or a file of many, answers for every reference. Recordings that are named one by one do not."""
    unused = references.index.unused(it.reference.text for it in by_id.values())
    if not unused or references.source.lattice_ids or references.source.where:
        return []
    named = {stem_of(Path(it).name) for it in inputs if isinstance(it, str | os.PathLike) and not Path(it).is_dir()}
    are_named = all((it.name.recording or it.name.page or it.name.id) in named for it in chosen.values())
    if are_named or (references.comparing.sclite and unused[0].style == "text"):
        warn_of([it.id for it in unused], "no hypothesis, so left out of the counts", "reference")
        return []
    return unused


def _joined(parts: list[HypothesisText]) -> HypothesisText:
    if len(parts) == 1:
        return parts[0]
    parts = [it for it in parts if it.tokens]
    is_timed = all(it.middles for it in parts)
    if is_timed:
        parts.sort(key=lambda it: next(time for time in it.middles or () if time is not None))
    return HypothesisText(
        [token for it in parts for token in it.tokens],
        [value for it in parts for value in it.confidences or [None] * len(it.tokens)],
        [time for it in parts for time in it.middles or ()] if is_timed else None,
        all(it.has_exact_times for it in parts),
        [place for it in parts for place in it.places] if all(it.places for it in parts) else (),
    )
