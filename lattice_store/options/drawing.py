"""The options of `draw`."""

import math
from dataclasses import dataclass

from lattice_store.options.declaring import Options, check_choice, check_range, option

DRAWING_FORMATS = ("svg", "png", "dot")
DEFAULT_ARCS = 40
MAX_ARCS = 300  # more are slow to lay out, and too many to read


@dataclass(frozen=True)
class DrawOptions(Options):
    TOPIC = "Picture"

    to: str | None = option(None, "FORMAT", "svg, png or dot. Default: by the file's name.", topic="Output")
    max_arcs: int = option(DEFAULT_ARCS, "N", "How many arcs to show.", within=(1, MAX_ARCS))
    start: float | None = option(None, "SECONDS", "Leave out what ends earlier.", within=(0, math.inf))
    end: float | None = option(None, "SECONDS", "Leave out what begins later.")
    reference: str | None = option(None, "TEXT", "Words to mark. Default: the stored reference.")
    expansion: str | None = option(None, "NAME", "Draw this stored expansion.")
    histories: bool = option(False, None, "Draw the expansion under --lm.")

    def check(self) -> None:
        check_range("--end", self.end, self.start or 0)
        if self.to is not None:
            check_choice("picture format", self.to, DRAWING_FORMATS)
