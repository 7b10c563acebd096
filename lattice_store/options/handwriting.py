"""How a trellis model is trained and used."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from lattice_store.options.declaring import FILE, Options, check_choice, option
from lattice_store.options.ngrams import check_floor, floor_option
from lattice_store.support.errors import InputError

TrellisMethod = Literal["pos", "pos-confidence", "sss-conditional", "sss-joint", "combined"]
TRELLIS_METHODS: tuple[TrellisMethod, ...] = get_args(TrellisMethod)
Estimate = Literal["ml", "mmi"]
SssSmoothing = Literal["interpolation", "flooring"]
MAX_INTERVALS = 100


@dataclass(frozen=True)
class SssSettings(Options):
    """`intervals` is the paper's k. `noise_weight` is its beta over its alpha, since only the ratio matters."""

    TOPIC = "Model"

    intervals: int = option(16, "K", "Of the correctness value.")
    noise_weight: float = option(1.0, "X", "Of the word's noise against its score, in that value.")
    estimate: Estimate = option("ml", "E", "P(c|w) by ml (likelihood) or mmi (mutual information).")
    smoothing: SssSmoothing = option("interpolation", "S", "interpolation or flooring.")
    floor_count: float = floor_option()
    hypertags: int | None = option(None, "N", "Merge the tags into N clusters.")

    def check(self) -> None:
        check_floor(self.floor_count, self.smoothing)
        if not 1 <= self.intervals <= MAX_INTERVALS:
            raise InputError(f"the number of intervals is {self.intervals}; give 1 to {MAX_INTERVALS}")
        if not 0 <= self.noise_weight <= 100:
            raise InputError(f"the noise weight is {self.noise_weight}; give a number from 0 to 100")
        if self.hypertags is not None and self.hypertags < 1:
            raise InputError(f"the number of hypertags is {self.hypertags}; give 1 or more")


@dataclass(frozen=True)
class TrainSssOptions(Options):
    references: Path | None = option(
        None, "FILE", "Lines of `ID WORDS`. Default: those of the corpus.", topic="Source", kind=FILE
    )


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
