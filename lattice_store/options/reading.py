"""Options for reading lattice files. Imports nothing heavy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Reading:
    format: str | None = None  # --from; None finds it from the content
    words: Path | None = None  # --words: a symbol table for numeric labels
    frame_shift_seconds: float | None = None  # --frame-shift; None means 0.01
    encoding: str | None = None  # --encoding; None finds it from the content
    log_scores: bool = False  # --log-scores: the scores of a table are natural logs already
    case: Literal["lower", "upper"] | None = None  # --case: fold the words
