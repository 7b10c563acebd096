"""The options of `expand`, `find`, `export` and `Store.graph`."""

import math
from dataclasses import dataclass
from pathlib import Path

from lattice_store.options.declaring import FILE, Options, option
from lattice_store.options.shared import lattices_option, parse_best_option, run_option
from lattice_store.support import defaults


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
    limit: int | None = option(
        None, "N", "Only the N likeliest lattices. Quick after `decode --store-posteriors`.", within=(1, math.inf)
    )
    phrases: Path | None = option(None, "FILE", "Find each line of this file, in the place of PHRASE.", kind=FILE)
    ignore_case: bool = option(
        True,
        None,
        "Letter case counts, as do marks that are words of a lattice.",
        flags=("--match-case/--ignore-case",),
    )
    run: str | None = run_option()


@dataclass(frozen=True)
class ExportOptions(Options):
    run: str | None = run_option()


@dataclass(frozen=True)
class GraphOptions(Options):
    expansion: str | None = option(None, "NAME", "This stored expansion, in the place of its lattice.")
