"""What a path scores, and what is pruned by that."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Self

from lattice_store.options.declaring import FILE, MODEL, Kind, Options, listed, model_name, option
from lattice_store.options.shared import max_memory_option
from lattice_store.support.defaults import UNKNOWN_PENALTY
from lattice_store.support.errors import InputError

MAX_MIXED_MODELS = 8
NO_MODEL = "none"  # as --lm


def _models(given: Any) -> str | tuple[str, ...] | None:
    if isinstance(given, Mapping):
        raise InputError("lm is a mapping; give the models as a list, and their weights as lm_weights")
    names = tuple(map(model_name, listed(given)))
    return names[0] if len(names) == 1 else names or None


def _numbers(given: Any) -> tuple[float, ...]:
    try:
        return tuple(map(float, given.split(",") if isinstance(given, str) else listed(given)))
    except (TypeError, ValueError):
        raise InputError(f"--lm-weights is {given!r}; give a number for each --lm, as in 0.8,0.2") from None


def _file_or_lines(given: Any) -> Path | tuple[str, ...]:
    return Path(given) if isinstance(given, str | PathLike) else tuple(given)


def _rescorers(given: Any) -> tuple[Any, ...] | None:
    rescorers = (given,) if callable(given) else listed(given)
    for odd in (it for it in rescorers if not (callable(it) or isinstance(it, str | PathLike))):
        raise InputError(f"a rescorer is a {type(odd).__name__}; give a model's name or folder, or a function")
    return tuple(it if callable(it) else model_name(it) for it in rescorers) or None


def _file_or_json(given: Any) -> Path | str:
    return json.dumps(dict(given), default=float) if isinstance(given, Mapping) else Path(given)


@dataclass(frozen=True)
class ScoringOptions(Options):
    """A scale that is None comes from each lattice."""

    TOPIC = "Scoring"

    lm: str | tuple[str, ...] | None = option(
        None,
        "MODEL",
        "A file, a stored name, builtin:en-us or none. Replaces the lattice's LM scores. Several are interpolated.",
        kind=Kind(list[str], "Files", _models),
    )
    lm_weights: tuple[float, ...] | None = option(
        None, "X,X...", "The share of each --lm. Default: equal.", kind=Kind(str, "str | Sequence[float]", _numbers)
    )
    lm_order: int | None = option(None, "N", "Ignore longer n-grams.", within=(1, math.inf))
    old_lm: str | None = option(
        None, "MODEL", "Take this first-pass model out, and keep the rest; or none.", kind=MODEL
    )
    acoustic_scale: float | None = option(None, "X", "Default: the lattice's, else 1.")
    lm_scale: float | None = option(None, "X", "Default: the lattice's or its producer's, else 1.")
    word_penalty: float | None = option(None, "X", "Added for each word. Default: the lattice's, else 0.")
    unknown_penalty: float | None = option(
        None,
        "X",
        f"What each letter of an unknown word costs. Default: {UNKNOWN_PENALTY:g}.",
        within=(-1000, 1000),
    )
    hotwords: Path | tuple[str, ...] | None = option(
        None, "FILE", "Favour these words and phrases, one a line.", kind=Kind(Path, "File | Names", _file_or_lines)
    )
    hotword_weight: float | None = option(
        None, "X", "Added for each letter of a hotword. Default: 1.5 times the LM scale.", within=(0, 10**6)
    )
    rescorer: tuple[Any, ...] | None = option(
        None,
        "MODEL",
        "A Hugging Face causal language model, or Whisper, to score candidates. May be repeated.",
        kind=Kind(
            list[str], "File | Callable[[list[str]], Any] | Iterable[File | Callable[[list[str]], Any]]", _rescorers
        ),
    )
    weights: Path | str | None = option(
        None,
        "FILE",
        "The weight of each score, and the calibration of confidences, from `tune -o`.",
        kind=Kind(Path, "File | Mapping[str, Any]", _file_or_json),
    )
    posterior_scale: float | None = option(
        None, "X", "Posteriors use score / X. Default: the LM scale.", within=(1e-9, math.inf)
    )
    full_history: bool = option(False, None, "Keep N-1 words of history even where fewer would do.")
    beam: float | None = option(
        None, "X", "Drop histories X below the best at their state: faster, but not exact.", within=(0, 10**9)
    )
    audio: Path | None = option(None, "PATH", "The recording, or a folder of them named by id.", kind=FILE)
    max_memory_mb: int = max_memory_option()
    encoding: str | None = field(default=None, compare=False)  # --encoding, for those of its files that are not UTF-8

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], **values: Any) -> Self:
        return super().from_keywords(given, encoding=given.get("encoding"), **values)

    @property
    def lms(self) -> tuple[str, ...]:
        return () if self.lm in (None, NO_MODEL) else listed(self.lm)

    @property
    def changes_scores(self) -> bool:
        return self != ScoringOptions(max_memory_mb=self.max_memory_mb, audio=self.audio)

    def check(self) -> None:
        for flag, value in ("--lm-order", self.lm_order), ("--old-lm", self.old_lm), ("--beam", self.beam):
            if value is not None and not self.lms:
                raise InputError(f"{flag} needs a language model; give --lm too")
        if len(self.lms) > MAX_MIXED_MODELS:
            raise InputError(f"--lm is given {len(self.lms)} times; at most {MAX_MIXED_MODELS} models are mixed")
        if len(self.lms) > 1 and self.beam is not None:
            raise InputError("several --lm are always searched exactly; leave out --beam")
        if (weights := self.lm_weights) is not None:
            if len(weights) != len(self.lms):
                raise InputError(f"--lm-weights has {len(weights)} numbers for {len(self.lms)} --lm; give one for each")
            if not (all(it >= 0 for it in weights) and 0 < sum(weights) < math.inf):
                raise InputError(f"--lm-weights is {weights}; give finite numbers of 0 or more, and not only 0")


@dataclass(frozen=True)
class Pruning(Options):
    TOPIC = "Smaller lattices"

    prune_beam: float | None = option(None, "X", "Keep the arcs on a path within X of the best.", within=(0, 10**9))
    prune_posterior: float | None = option(None, "P", "Keep the arcs with at least this posterior.", within=(0, 1))
    compact: bool = option(False, None, "Merge the states that no path, score or time tells apart.")

    @property
    def drops_paths(self) -> bool:
        return self.prune_beam is not None or self.prune_posterior is not None

    def __bool__(self) -> bool:
        return self.drops_paths or self.compact
