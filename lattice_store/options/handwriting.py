"""How a trellis model is trained and used. Imports nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

from lattice_store.options.ngrams import check_choice, check_floor
from lattice_store.support.errors import InputError

TrellisMethod = Literal["pos", "pos-confidence", "sss-conditional", "sss-joint", "combined"]
TRELLIS_METHODS: tuple[TrellisMethod, ...] = get_args(TrellisMethod)
Estimate = Literal["ml", "mmi"]
SssSmoothing = Literal["interpolation", "flooring"]
TagSet = Literal["penn", "universal"]
MAX_INTERVALS = 100


@dataclass(frozen=True)
class SssSettings:
    intervals: int = 16  # the paper's k
    noise_weight: float = 1.0  # the paper's beta over its alpha; only the ratio matters, since the cuts are fitted
    estimate: Estimate = "ml"
    smoothing: SssSmoothing = "interpolation"
    floor_count: float = 1.0
    hypertags: int | None = None  # how many clusters of tags; None keeps the tags

    def __post_init__(self) -> None:
        check_choice("estimate", self.estimate, get_args(Estimate))
        check_choice("smoothing", self.smoothing, get_args(SssSmoothing))
        check_floor(self.floor_count, self.smoothing)
        if not 1 <= self.intervals <= MAX_INTERVALS:
            raise InputError(f"the number of intervals is {self.intervals}; give 1 to {MAX_INTERVALS}")
        if not 0 <= self.noise_weight <= 100:
            raise InputError(f"the noise weight is {self.noise_weight}; give a number from 0 to 100")
        if self.hypertags is not None and self.hypertags < 1:
            raise InputError(f"the number of hypertags is {self.hypertags}; give 1 or more")


@dataclass(frozen=True)
class TrellisDecoding:
    method: TrellisMethod = "combined"
    knob: float | None = None  # the paper's F; None means the value fitted in training
    recover: bool = False
    unique_tags: bool = False

    def __post_init__(self) -> None:
        check_choice("trellis method", self.method, TRELLIS_METHODS)
        if self.knob is not None and self.method != "pos-confidence":
            raise InputError(f"--knob belongs to --method pos-confidence; {self.method} has none")
        if self.knob is not None and not 0 <= self.knob <= 1e6:
            raise InputError(f"the knob is {self.knob}; give a number from 0 to 1,000,000")
