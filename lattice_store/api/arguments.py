"""The keyword arguments that the methods of `Store` share, and their way into a job and back."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict, TypeVar, cast

import networkx as nx
import pandas as pd

from lattice_store.options.handwriting import Estimate, SssSmoothing
from lattice_store.options.ngrams import Smoothing
from lattice_store.options.reading import Reading
from lattice_store.options.searching import ScoringOptions, Source
from lattice_store.running.table import Table
from lattice_store.support.errors import BatchError, Failure

File: TypeAlias = str | os.PathLike[str]
Files: TypeAlias = File | Iterable[File]
Names: TypeAlias = str | Iterable[str] | None
Input: TypeAlias = "File | pd.DataFrame | nx.DiGraph[Any]"
Inputs: TypeAlias = "Input | Iterable[Input]"

Options = TypeVar("Options")

_FIELD_NAMES = {"frame_shift": "frame_shift_seconds", "floor": "floor_count"}  # where they differ from the keywords


class ReadingArguments(TypedDict, total=False):
    format: str | None
    words: File | None
    frame_shift: float | None
    encoding: str | None
    log_scores: bool
    case: Literal["lower", "upper"] | None


class ScoringArguments(TypedDict, total=False):
    lm: File | None
    lm_order: int | None
    old_lm: File | None
    acoustic_scale: float | None
    lm_scale: float | None
    word_penalty: float | None
    posterior_scale: float | None
    full_history: bool
    beam: float | None
    max_memory_mb: int


class FileArguments(ReadingArguments, ScoringArguments, total=False):
    pass


class SourceArguments(ReadingArguments, total=False):
    corpus: str | None
    lattice: Names


class SearchArguments(SourceArguments, ScoringArguments, total=False):
    pass


class MethodArguments(TypedDict, total=False):
    grammar: File | None
    parse_best: int | None
    k_nlp: float | None
    k_wg: float | None
    model: File | None
    knob: float | None
    recover: bool
    unique_tags: bool


class DecodeArguments(SearchArguments, MethodArguments, total=False):
    pass


class TextArguments(TypedDict, total=False):
    encoding: str | None
    case: Literal["lower", "upper"] | None
    drop_punctuation: bool


class TrainLmArguments(TextArguments, total=False):
    order: int
    smoothing: Smoothing
    min_counts: Iterable[int]
    floor: float


class TrainSssArguments(SourceArguments, total=False):
    estimate: Estimate
    smoothing: SssSmoothing
    floor: float
    intervals: int
    noise_weight: float
    hypertags: int | None


def check_keywords(given: Mapping[str, Any], allowed: Any) -> None:
    """Python does not check the keys of a TypedDict."""
    for key in given.keys() - allowed.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{key}'")


def pick(options: type[Options], given: Mapping[str, Any]) -> Options:
    """Fill a dataclass of options from the keywords that are its fields."""
    given = {_FIELD_NAMES.get(key, key): value for key, value in given.items()}
    chosen = {it.name: given[it.name] for it in fields(options) if given.get(it.name) is not None}  # type: ignore[arg-type]
    for key in chosen.keys() & {"lm", "old_lm", "model"}:
        chosen[key] = model_name(chosen[key])
    for key in chosen.keys() & {"words", "grammar"}:
        chosen[key] = Path(chosen[key])
    if "min_counts" in chosen:
        chosen["min_counts"] = tuple(chosen["min_counts"])
    return options(**chosen)


def model_name(model: File) -> str:
    """A path object is never taken for a stored name."""
    return model if isinstance(model, str) else str(Path(model).absolute())


def path_or_none(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def listed(files: Files) -> list[File]:
    return [files] if isinstance(files, str | os.PathLike) else list(files)


def paths_of(files: Files) -> list[Path]:
    return list(map(Path, listed(files)))


def names_of(names: Names) -> tuple[str, ...]:
    return () if names is None else (names,) if isinstance(names, str) else tuple(names)


def scoring_of(given: Mapping[str, Any]) -> ScoringOptions:
    check_keywords(given, ScoringArguments)
    return pick(ScoringOptions, given)


def source_of(inputs: Inputs | None, given: Mapping[str, Any]) -> Source:
    if isinstance(inputs, str | os.PathLike | pd.DataFrame | nx.Graph):
        inputs = cast("list[Input]", [inputs])
    return Source(
        inputs=() if inputs is None else tuple(inputs),
        reading=pick(Reading, given),
        corpus=given.get("corpus"),
        lattice_ids=names_of(given.get("lattice")),
    )


def source_and_scoring(inputs: Inputs | None, given: Mapping[str, Any], allowed: Any) -> tuple[Source, ScoringOptions]:
    check_keywords(given, allowed)
    return source_of(inputs, given), pick(ScoringOptions, given)


def frame_of(table: Table) -> pd.DataFrame:
    """Run a job to its end. Its facts go in `attrs`. Raises `BatchError`, which holds the frame, if any item failed."""
    rows = list(table.rows)
    failures = [row for row in rows if isinstance(row, Failure)]
    frame = pd.DataFrame([row for row in rows if not isinstance(row, Failure)], columns=list(table.columns))
    frame.attrs.update(table.facts.items())
    if failures:
        raise BatchError(failures, frame)
    return frame
