"""The methods that go by the weighted sum of scores alone."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from lattice_store.model.path import Path
from lattice_store.options.decoding import DecodeOptions
from lattice_store.running.decoder import Decoder
from lattice_store.running.scorer import Scorer
from lattice_store.running.tasks import Task
from lattice_store.running.workspace import Workspace
from lattice_store.search.paths.best_paths import best_paths, paths_of
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.posteriors.windows import WINDOW_ARCS, with_windowed_confidences
from lattice_store.support.errors import InputError


def viterbi(workspace: Workspace, scorer: Scorer, options: DecodeOptions) -> Decoder:
    engine = options.engine or "compiled"
    if engine == "networkx" and scorer.options.beam is not None:
        raise InputError("the networkx engine is always exact; leave out --beam, or use --engine compiled")
    return Decoder(partial(_best_paths, options), {"engine": engine, "confidence": options.confidence})


def mbr(workspace: Workspace, scorer: Scorer, options: DecodeOptions) -> Decoder:
    if options.nbest > 1:
        raise InputError("method mbr gives one result, with alternatives for each word; leave out --nbest")
    if options.engine == "networkx":
        raise InputError("method mbr runs on the compiled engine only; leave out --engine")
    return Decoder(_consensus, {"engine": "compiled", "confidence": True})


def _best_paths(options: DecodeOptions, task: Task) -> list[Path]:
    if options.engine == "networkx":
        from lattice_store.search.paths.graph_search import best_graph_paths

        paths = best_graph_paths(task.graph, task.scored[1], options.nbest)
    elif options.confidence and options.nbest == 1 and not options.store_posteriors and _is_long_recording(task):
        return [with_windowed_confidences(best_paths(*task.scored)[0], *task.scored)]
    elif options.confidence or options.store_posteriors:
        paths = paths_of(task.expansion, options.nbest)
    else:
        paths = best_paths(*task.scored, options.nbest)
    return with_confidences(paths, task.posteriors) if options.confidence else paths


def _is_long_recording(task: Task) -> bool:
    """Calibration looks at the whole lattice, so it rules windows out."""
    lattice, scoring = task.scored
    if lattice.arc_count <= 2 * WINDOW_ARCS or lattice.origin.lattice_beam is None:
        return False
    is_calibrated = task.scorer.weights is not None and task.scorer.weights.calibration is not None
    return not np.isnan(lattice.time_seconds).any() and scoring.beam_nats is None and not is_calibrated


def _consensus(task: Task) -> list[Path]:
    from lattice_store.search.posteriors.consensus import consensus_path

    path = consensus_path(task.posteriors)
    is_pruned = task.subgraph.annotated is not None and task.subgraph.annotated.beam_nats is not None
    return [replace(path, exact=path.exact and not is_pruned)]
