"""From --grammar and --parse-best to a parser, and to the part of each lattice that it reads."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lattice_loaders.models.jsgf import read_grammar
from lattice_store.grammar.parser import Parser
from lattice_store.model.lattice import Lattice
from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.running.table import Row
from lattice_store.search.paths.best_paths import rank
from lattice_store.search.posteriors.pruning import keep_arcs
from lattice_store.support.errors import InputError
from lattice_store.tasks.each_lattice import Task


@dataclass(frozen=True)
class Parsing:
    parser: Parser
    file: Path
    parse_best: int | None = None

    @classmethod
    def of(cls, file: Path, parse_best: int | None = None) -> Parsing:
        return cls(Parser(read_grammar(file)), file.absolute(), parse_best)

    @property
    def settings(self) -> Row:
        settings: Row = {"grammar": str(self.file), "grammar_digest": self.parser.grammar.digest}
        return settings | ({} if self.parse_best is None else {"parse_best": self.parse_best})

    def lattice_of(self, task: Task) -> tuple[Lattice, float | None]:
        """What to parse and, if that lacks arcs, the beam inside which it lacks no word sequence."""
        lattice = task.scored[0]
        if self.parse_best is None:
            return lattice, None
        ranking = rank(task.expansion, self.parse_best)
        keep = np.zeros(lattice.arc_count, dtype=np.bool_)
        keep[ranking.labels[ranking.labels < lattice.arc_count]] = True
        if keep.all():
            return lattice, None
        return keep_arcs(lattice, keep), max(0.0, float(ranking.regret_ticks[-1]) - 1) / TICKS_PER_NAT


def make_parsing(grammar: Path | None, parse_best: int | None) -> Parsing | None:
    if grammar is None and parse_best is not None:
        raise InputError("--parse-best chooses what a grammar parses; give --grammar too")
    return None if grammar is None else Parsing.of(grammar, parse_best)
