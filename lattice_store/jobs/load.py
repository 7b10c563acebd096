"""Store lattices in a corpus."""

from __future__ import annotations

from collections.abc import Iterable

from lattice_store.methods.registry import best_path_decoder
from lattice_store.options.loading import LoadOptions
from lattice_store.options.reading import Reading, Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.results.corpora import COLUMNS, store_lattices
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.store.catalog import check_name


def load(
    workspace: Workspace,
    inputs: Iterable[object],
    corpus: str,
    reading: Reading,
    pruning: Pruning,
    scoring: ScoringOptions,
    options: LoadOptions,
) -> Table:
    """A recording or a matrix keeps `scoring`. For a lattice file it only decides what is pruned."""
    source = Source(tuple(inputs), reading)
    check_name("corpus", corpus)
    setup, decode = make_setup(workspace, scoring), best_path_decoder(workspace)
    return Table(
        COLUMNS, store_lattices(workspace, source, corpus, setup, pruning, options.replace, decode), writes=True
    )
