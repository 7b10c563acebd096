"""The lines of one SLF lattice, and the scores that they give."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lattice_loaders.lattices.common.arcs import KALDI_LM_SCALE, SPHINX_LM_SCALE, log_of
from lattice_loaders.lattices.slf import scanner as column
from lattice_loaders.lattices.slf.scanner import Rows
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_ARCS
from lattice_store.model.scales import Scales
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import InputError

_HABITUAL_LM_SCALE = {"pocketsphinx": SPHINX_LM_SCALE, "kaldi": KALDI_LM_SCALE}
_SPHINX4_HEADER = {"U": "test", "base": "1.0001", "start": "0", "end": "1"}
_SRILM_SCALES = {"ds": "duscale"} | {f"x{number}": f"x{number}scale" for number in range(1, 10)}  # 0 unless given


@dataclass
class Section:
    """The lines of one lattice or sub-lattice."""

    file: InputFile
    line: int = 0  # where it starts
    producer: str | None = None
    header: dict[str, str] = field(default_factory=dict)
    header_line: dict[str, int] = field(default_factory=dict)
    runs: list[Rows] = field(default_factory=list)
    row_count: int = 0
    first_join: int | None = None  # of the links that `export` added
    error: InputError | None = None  # the first that its lines gave

    def add_header(self, line: int, fields: Mapping[str, str]) -> None:
        self.line = self.line or (line if fields else 0)
        self.header.update(fields)
        self.header_line.update(dict.fromkeys(fields, line))
        if self.header.items() >= _SPHINX4_HEADER.items():
            self.producer = "sphinx4"

    def add_rows(self, rows: Rows) -> None:
        self.line = self.line or int(rows.line[0])
        self.runs.append(rows)
        self.row_count += len(rows.line)
        if self.producer is None and b"\tv=0.000000" in rows.last_text.replace(b" ", b"\t"):
            self.producer = "kaldi"  # convert_slf.pl alone writes the variant as a decimal

    def line_cut_short(self) -> int | None:
        """The last line, if it lacks a score that every other link has."""
        numbers = np.hstack([np.empty((column.WORD, 0)), *(run.numbers for run in self.runs[-2:])])
        has_score = ~np.isnan(numbers[column.ACOUSTIC : column.NGRAM, np.isnan(numbers[column.NODE])])
        is_cut = has_score.shape[1] > 1 and (has_score[:, :-1].all(axis=1) & ~has_score[:, -1]).any()
        return int(self.runs[-1].line[-1]) if is_cut else None

    def rare(self, name: str) -> Floats | None:
        """The field of each row, or NaN; None if no row has it."""
        if not any(name in run.rare for run in self.runs):
            return None
        values = np.concatenate([run.rare.get(name, np.full(len(run.line), np.nan)) for run in self.runs])
        return None if np.isnan(values).all() else values

    def number(self, name: str, default: float) -> float:
        if name not in self.header:
            return default
        return self.file.number(self.header_line[name], self.header[name], f"{name}=")

    def count(self, name: str) -> int | None:
        if name not in self.header:
            return None
        value = self.file.count(self.header_line[name], self.header[name], f"{name}=")
        if value > MAX_ARCS and name in "NL":
            problem = f"{name}={value} is over the limit of {MAX_ARCS:,}; prune or split the lattice"
            raise self.file.error(self.header_line[name], problem)
        return value

    @property
    def nats_per_unit(self) -> float | None:
        """None if the scores are plain probabilities."""
        base = self.number("base", 1.0)
        if not 0 <= base < math.inf:
            raise self.file.error(self.header_line["base"], f"base={base:g} is no base of logarithms; correct the line")
        return None if base == 0 else 1.0 if base == 1 else math.log(base)


def scores_of(section: Section, numbers: Floats) -> tuple[Floats, Floats, Scales]:
    """The acoustic and LM score of each row in natural logs, and the scales that weigh them as the header does."""
    unit = section.nats_per_unit

    def in_nats(given: Floats) -> Floats:
        return np.where(np.isnan(given), 0.0, np.log(given) if unit is None else given * unit)

    given = numbers[column.ACOUSTIC : column.PRONUNCIATION + 1]
    is_absent = np.isnan(given)
    acoustic, lm, ngram, pronunciation = in_nats(given)
    acoustic_scale = section.number("acscale", 1.0)
    lm_scale = section.number("lmscale", _HABITUAL_LM_SCALE.get(section.producer or "", 1.0))
    if is_absent[1].all() and not is_absent[2].all():
        lm, lm_scale = ngram, section.number("ngscale", lm_scale)
    elif ngram_scale := section.number("ngscale", 0.0):
        lm, lm_scale = (lm + ngram * (ngram_scale / lm_scale), lm_scale) if lm_scale else (ngram, ngram_scale)
    further = [(pronunciation, section.number("prscale", 1.0))]
    for name, scale_name in _SRILM_SCALES.items():
        if (values := section.rare(name)) is not None:
            further.append((in_nats(values), section.number(scale_name, 0.0)))
    for values, scale in further:
        if scale and values.any():
            if not acoustic_scale:
                acoustic, acoustic_scale = np.zeros_like(acoustic), 1.0
            acoustic = acoustic + values * (scale / acoustic_scale)
    penalty = section.number("wdpenalty", 0.0)
    if section.producer == "sphinx3" or unit is None:  # the penalty is a probability
        penalty = log_of(penalty) if penalty > 0 else penalty
    else:
        penalty *= unit
    return acoustic, lm, Scales(acoustic_scale, lm_scale, penalty)
