"""The options of `tune`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from lattice_store.options.declaring import FILE, Kind, Options, option
from lattice_store.options.evaluating import Comparing
from lattice_store.options.shared import plot_option
from lattice_store.support.errors import InputError

Axis = str | Iterable[float] | None  # a string holds numbers and FIRST:LAST:STEP ranges, separated by commas
_AXIS = Kind(str, "str | Iterable[float]")


@dataclass(frozen=True)
class TuneOptions(Options):
    TOPIC = "Grid"

    comparing: Comparing = field(default_factory=Comparing)
    output: Path | None = option(
        None,
        "FILE",
        "Fit all the weights and a calibration, and write them here for --weights.",
        topic="Fitting",
        flags=("-o", "--output"),
        kind=FILE,
    )
    folds: int = option(5, "N", "Try the fit on each of N parts, held out in turn.", topic="Fitting", within=(2, 100))
    lm_scales: Axis = option(None, "LIST", "Such as 5,7.5,10 or 5:15:1. Default: from 0.05 to 30.", kind=_AXIS)
    word_penalties: Axis = option(None, "LIST", "Likewise. Default: from -20 to 10.", kind=_AXIS)
    plot: Path | None = plot_option()

    def check(self) -> None:
        if self.output is not None and any(it is not None for it in (self.lm_scales, self.word_penalties, self.plot)):
            raise InputError("-o fits the weights with no grid; leave out --lm-scales, --word-penalties and --plot")
