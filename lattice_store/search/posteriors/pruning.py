"""Drop the unlikely arcs of a lattice. The best path always stays."""

from __future__ import annotations

import numpy as np

from lattice_store.model.lattice import Lattice
from lattice_store.model.lattice_builder import rebuilt
from lattice_store.model.scales import to_ticks
from lattice_store.search.expansion.network import Expansion, best_by_label
from lattice_store.search.paths.best_paths import rank
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.support.compiled import Flags, Floats


def prune(
    expansion: Expansion,
    beam_nats: float | None = None,
    least_posterior: float | None = None,
    original: Lattice | None = None,
) -> Lattice:
    """Keep the arcs on a path within the beam of the best, and with at least this posterior. They keep their scores.

    If `expansion.lattice` was made from `original` by taking an old model out, it is `original` that gets pruned.
    """
    lattice = expansion.lattice
    original = original or lattice
    group = original_group = np.arange(lattice.arc_count)
    if original is not lattice:
        keys = [
            np.column_stack([it.state_number[it.source], it.state_number[it.target], it.word, it.acoustic])
            for it in (lattice, original)
        ]
        groups = np.unique(np.vstack(keys), axis=0, return_inverse=True)[1].ravel()
        group, original_group = np.split(groups, [lattice.arc_count])
    size = lattice.arc_count + original.arc_count
    keep = np.ones(size, dtype=np.bool_)
    if beam_nats is not None:
        through = best_through(expansion)
        inside = through >= expansion.backward_ticks[0] - to_ticks(beam_nats)
        keep &= np.bincount(group, inside, size) > 0
    if least_posterior is not None:
        keep &= np.bincount(group, forward_backward(expansion).arc_posterior, size) >= least_posterior
    best = rank(expansion, 1).labels
    keep[group[best[best < lattice.arc_count]]] = True
    return keep_arcs(original, keep[original_group])


def keep_arcs(lattice: Lattice, keep: Flags) -> Lattice:
    """The paths that use only these arcs. States keep their numbers."""
    arcs = {name: getattr(lattice, name)[keep] for name in ("source", "target", "word", "acoustic", "lm")}
    return rebuilt(lattice, **arcs, scores=lattice.scores_at(keep), annotations=lattice.annotations_at(keep))


def best_through(expansion: Expansion) -> Floats:
    """For each arc, the ticks of the best path that has it."""
    through = best_by_label(expansion.network, expansion.forward_ticks, expansion.backward_ticks)
    return through[: expansion.lattice.arc_count]
