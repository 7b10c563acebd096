"""Everything that decides what a path scores, and how much a search may spend."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.mixture import Mixture
from lattice_store.model.scales import TICKS_PER_NAT, Scales, to_ticks
from lattice_store.support.compiled import Floats
from lattice_store.support.defaults import MAX_MEMORY_MB


@dataclass(frozen=True)
class Scoring:
    scales: Scales = field(default_factory=Scales)
    model: LanguageModel | Mixture | None = None  # replaces the lattice's own LM scores
    add_to_lattice_lm: bool = False  # the model's scores are added to the lattice's instead
    posterior_scale: float | None = None  # None means the LM scale
    full_history: bool = False  # keep the last N-1 words even where fewer decide every later score
    beam_nats: float | None = None  # drop histories this far below the best at their state; the result is not exact
    max_memory_mb: int = MAX_MEMORY_MB  # for the expansion of one lattice
    weights: Mapping[str, float] = field(default_factory=dict)  # of a lattice's named scores; 0 for one not here
    is_shortlist: bool = False  # the lattice holds chosen paths of another, so no result is exact

    @property
    def posterior_divisor(self) -> float:
        """Posteriors are proportional to exp(score / this). An LM scale of 0 or less cannot serve, so 1 does."""
        if self.posterior_scale is not None:
            return self.posterior_scale
        return self.scales.lm_scale if self.scales.lm_scale > 0 else 1.0

    @property
    def is_exact(self) -> bool:
        return not self.is_shortlist and (self.beam_nats is None or self.model is None)

    @property
    def uses_lattice_lm(self) -> bool:
        return self.model is None or self.add_to_lattice_lm

    def arc_ticks(self, lattice: Lattice) -> Floats:
        """What each arc scores, apart from the model."""
        ticks: Floats = np.rint(lattice.acoustic * self.scales.acoustic_scale * TICKS_PER_NAT)
        ticks += (lattice.word != PAUSE) * to_ticks(self.scales.word_penalty)
        if self.uses_lattice_lm:
            ticks += np.rint(lattice.lm * self.scales.lm_scale * TICKS_PER_NAT)
        for name, values in lattice.scores.items():
            ticks += np.rint(values * self.weights.get(name, 0.0) * TICKS_PER_NAT)
        return ticks
