"""From several --lm and their weights to one model."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from lattice_store.model.mixture import Mixture
from lattice_store.running.workspace import Model, Workspace
from lattice_store.scoring_setup.language_models import ModelRef


@dataclass(frozen=True)
class MixtureRef:
    parts: tuple[ModelRef, ...]
    weights: tuple[float, ...]

    @property
    def name(self) -> str:
        return " + ".join(part.name for part in self.parts)

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr([[part.digest for part in self.parts], self.weights]).encode()).hexdigest()

    @property
    def settings(self) -> dict[str, Any]:
        names, digests = [part.name for part in self.parts], [part.digest for part in self.parts]
        return {"lm": names, "lm_digest": digests, "lm_weights": list(self.weights)}

    def get(self, workspace: Workspace) -> Mixture:
        parts = (part.get(workspace) for part in self.parts)
        return kept(workspace, self, ("lm", self.digest), lambda: Mixture(tuple(parts), self.weights))


def mixed(refs: Sequence[ModelRef], weights: Sequence[float] | None) -> ModelRef | MixtureRef | None:
    """The weights are scaled to sum to 1. A model with none is left out, and one model stays as it is."""
    weights = weights or [1.0] * len(refs)
    shares = [(ref, share) for ref, weight in zip(refs, weights, strict=True) if (share := weight / sum(weights))]
    if len(shares) < 2:
        return shares[0][0] if shares else None
    return MixtureRef(tuple(ref for ref, _ in shares), tuple(share for _, share in shares))


def kept(workspace: Workspace, ref: ModelRef | MixtureRef, key: Hashable, make: Callable[[], Model]) -> Model:
    """What is made of an excerpt serves only its own lattice, so it is not kept."""
    return make() if any(part.excerpt for part in parts_of(ref)) else workspace.model(key, make)


def parts_of(ref: ModelRef | MixtureRef | None) -> tuple[ModelRef, ...]:
    return ref.parts if isinstance(ref, MixtureRef) else (ref,) if ref else ()
