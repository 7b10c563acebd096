"""What a user asks of a job, checked but not yet looked up. Imports nothing heavy."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from lattice_store.options.reading import Reading
from lattice_store.support import defaults
from lattice_store.support.errors import InputError

if TYPE_CHECKING:
    from lattice_store.search.paths.graph_search import Method

Engine = Literal["compiled", "networkx"]


def check_range(flag: str, value: float | None, low: float, high: float = math.inf) -> None:
    if value is not None and not (low <= value <= high and math.isfinite(value)):
        wanted = f"a finite number of at least {low:,}" if high == math.inf else f"a number from {low:,} to {high:,}"
        raise InputError(f"{flag} is {value}; give {wanted}")


@dataclass(frozen=True)
class Source:
    """Lattices from files, or from a corpus."""

    inputs: tuple[Any, ...] = ()  # paths of files or folders; from Python also DataFrames and networkx graphs
    reading: Reading = field(default_factory=Reading)
    corpus: str | None = None
    lattice_ids: tuple[str, ...] = ()  # only these

    def __post_init__(self) -> None:
        if bool(self.inputs) == (self.corpus is not None):
            raise InputError("give lattice files or --corpus" + (", not both" if self.inputs else ""))
        if self.corpus is not None and self.reading != Reading():
            raise InputError("options for reading files do not apply to a stored corpus; give them to `load`")


@dataclass(frozen=True)
class ScoringOptions:
    """A scale that is None comes from each lattice."""

    lm: str | None = None  # a file, or a stored name
    lm_order: int | None = None
    old_lm: str | None = None
    acoustic_scale: float | None = None
    lm_scale: float | None = None
    word_penalty: float | None = None
    posterior_scale: float | None = None
    full_history: bool = False
    beam: float | None = None
    max_memory_mb: int = defaults.MAX_MEMORY_MB

    def __post_init__(self) -> None:
        check_range("--lm-order", self.lm_order, 1)
        check_range("--posterior-scale", self.posterior_scale, 1e-9)
        check_range("--beam", self.beam, 0, 10**9)
        check_range("--max-memory", self.max_memory_mb, 1, 10**9)
        for flag, value in ("--lm-order", self.lm_order), ("--old-lm", self.old_lm), ("--beam", self.beam):
            if value is not None and self.lm is None:
                raise InputError(f"{flag} needs a language model; give --lm too")


@dataclass(frozen=True)
class Pruning:
    prune_beam: float | None = None
    prune_posterior: float | None = None

    def __post_init__(self) -> None:
        check_range("--prune-beam", self.prune_beam, 0, 10**9)
        check_range("--prune-posterior", self.prune_posterior, 0, 1)

    def __bool__(self) -> bool:
        return self.prune_beam is not None or self.prune_posterior is not None


@dataclass(frozen=True)
class MethodOptions:
    """Options that only some methods take; `methods.py` says which. None and False mean "not given"."""

    grammar: Path | None = None
    parse_best: int | None = None
    k_nlp: float | None = None
    k_wg: float | None = None
    model: str | None = None
    knob: float | None = None
    recover: bool = False
    unique_tags: bool = False


@dataclass(frozen=True)
class DecodeOptions:
    nbest: int = 1
    method: str | Method[Any] = "viterbi"
    engine: Engine | None = None  # None lets the method choose
    expansion: str | None = None
    run: str | None = None
    confidence: bool = True
    store_posteriors: bool = False
    method_options: MethodOptions = field(default_factory=MethodOptions)

    def __post_init__(self) -> None:
        check_range("--nbest", self.nbest, 1, defaults.MAX_NBEST)
        if self.engine not in (None, "compiled", "networkx"):
            raise InputError(f"there is no engine '{self.engine}'; use compiled or networkx")
