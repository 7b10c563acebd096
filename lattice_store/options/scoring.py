"""What a path scores, and what is pruned by that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from lattice_store.options.declaring import MODEL, Options, option
from lattice_store.options.shared import max_memory_option
from lattice_store.support.errors import InputError


@dataclass(frozen=True)
class ScoringOptions(Options):
    """A scale that is None comes from each lattice."""

    TOPIC = "Scoring"

    lm: str | None = option(
        None, "MODEL", "A file, a stored name or builtin:en-us. Replaces the lattice's LM scores.", kind=MODEL
    )
    lm_order: int | None = option(None, "N", "Ignore longer n-grams.", within=(1, math.inf))
    old_lm: str | None = option(None, "MODEL", "Take this first-pass model out, and keep the rest.", kind=MODEL)
    acoustic_scale: float | None = option(None, "X", "Default: the lattice's, else 1.")
    lm_scale: float | None = option(None, "X", "Default: the lattice's or its producer's, else 1.")
    word_penalty: float | None = option(None, "X", "Added for each word. Default: the lattice's, else 0.")
    unknown_penalty: float | None = option(
        None,
        "X",
        "What each letter of an unknown word costs. Default: the lattice's; else the word scores as <unk>.",
        within=(-1000, 1000),
    )
    posterior_scale: float | None = option(
        None, "X", "Posteriors use score / X. Default: the LM scale.", within=(1e-9, math.inf)
    )
    full_history: bool = option(False, None, "Keep N-1 words of history even where fewer would do.")
    beam: float | None = option(
        None, "X", "Drop histories X below the best at their state: faster, but not exact.", within=(0, 10**9)
    )
    max_memory_mb: int = max_memory_option()
    encoding: str | None = field(default=None, compare=False)  # --encoding, for those of its files that are not UTF-8

    @classmethod
    def from_keywords(cls, given: Mapping[str, Any], **values: Any) -> Self:
        return super().from_keywords(given, encoding=given.get("encoding"), **values)

    def check(self) -> None:
        for flag, value in ("--lm-order", self.lm_order), ("--old-lm", self.old_lm), ("--beam", self.beam):
            if value is not None and self.lm is None:
                raise InputError(f"{flag} needs a language model; give --lm too")


@dataclass(frozen=True)
class Pruning(Options):
    TOPIC = "Pruning"

    prune_beam: float | None = option(None, "X", "Keep the arcs on a path within X of the best.", within=(0, 10**9))
    prune_posterior: float | None = option(None, "P", "Keep the arcs with at least this posterior.", within=(0, 1))

    def __bool__(self) -> bool:
        return self.prune_beam is not None or self.prune_posterior is not None
