"""The options of `tune`."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from lattice_store.options.declaring import Kind, Options, option
from lattice_store.options.shared import ignore_case_option, lattices_option, plot_option

Axis = str | Iterable[float] | None  # a string holds numbers and FIRST:LAST:STEP ranges, parted by commas
_AXIS = Kind(str, "str | Iterable[float]")


@dataclass(frozen=True)
class TuneOptions(Options):
    TOPIC = "Grid"

    lattice_ids: tuple[str, ...] = lattices_option()
    lm_scales: Axis = option(None, "LIST", "Such as 5,7.5,10 or 5:15:1. Default: from 0.05 to 30.", kind=_AXIS)
    word_penalties: Axis = option(None, "LIST", "Likewise. Default: from -20 to 10.", kind=_AXIS)
    plot: Path | None = plot_option()
    ignore_case: bool = ignore_case_option()
