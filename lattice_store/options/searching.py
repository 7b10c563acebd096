"""The options of `expand`, `find`, `export` and `Store.graph`."""

import math
from dataclasses import dataclass
from pathlib import Path

from lattice_store.options.declaring import FILE, Options, option
from lattice_store.options.shared import lattices_option, parse_best_option, run_option
from lattice_store.support import defaults
from lattice_store.support.errors import InputError


@dataclass(frozen=True)
class ExpandOptions(Options):
    TOPIC = "Expansion"

    lattice_ids: tuple[str, ...] = lattices_option()
    max_edges: int = option(
        defaults.MAX_EDGES,
        "N",
        "Of a bigger expansion, store the N best edges. 0 means no limit.",
        within=(0, 2**31 - 2),
    )
    grammar: Path | None = option(None, "FILE", "Store the phrases of this JSGF grammar as CATEGORY edges.", kind=FILE)
    parse_best: int | None = parse_best_option()


@dataclass(frozen=True)
class FindOptions(Options):
    TOPIC = "Search"

    min_probability: float = option(0.0, "X", "Leave out less likely lattices.", within=(0, 1))
    min_relevance: float | None = option(
        None, "X", "Likewise, but a phrase that is unlikely everywhere keeps its best hits.", within=(0, 1)
    )
    limit: int | None = option(None, "N", "Only the N likeliest lattices.", within=(1, math.inf))
    phrases: Path | None = option(None, "FILE", "Find each line of this file, in the place of PHRASE.", kind=FILE)
    ignore_case: bool = option(
        True,
        None,
        "Letter case counts, as do marks that are words of a lattice.",
        flags=("--match-case/--ignore-case",),
    )
    run: str | None = run_option()
    by_sound: bool = option(False, None, "Also words that sound like the phrase. Rows are ranked by `match`.")
    near: str | None = option(None, "PHRASE", "Only hits near this phrase, in the same document.")
    within: float | None = option(None, "SECONDS", "How near. Default: 10.", within=(0, math.inf))
    speaker: str | None = option(None, "NAME", "Only what this speaker says.")
    clips: Path | None = option(None, "FOLDER", "Write each hit's sound there, as WAV.", topic="Output", kind=FILE)

    def check(self) -> None:
        if self.within is not None and self.near is None:
            raise InputError("--within says how near another phrase must be; give --near PHRASE too")
        if self.by_sound and not self.ignore_case:
            raise InputError("sounds have no letter case; give --by-sound or --match-case, not both")


@dataclass(frozen=True)
class ExportOptions(Options):
    run: str | None = run_option()


@dataclass(frozen=True)
class GraphOptions(Options):
    expansion: str | None = option(None, "NAME", "This stored expansion, in the place of its lattice.")
