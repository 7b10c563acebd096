"""The methods that go by the weighted sum of scores alone."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from lattice_store.model.mixture import Mixture
from lattice_store.model.path import Path
from lattice_store.options.decoding import DecodeOptions
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.paths.best_paths import best_paths, paths_of
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.posteriors.stretches import best_paths_by_stretch, rated_by_stretch
from lattice_store.support.errors import InputError
from lattice_store.tasks.decoder import Decoder
from lattice_store.tasks.each_lattice import Task


def viterbi(workspace: Workspace, setup: ScoringSetup, options: DecodeOptions) -> Decoder:
    engine = options.engine or "compiled"
    if engine == "networkx" and setup.options.beam is not None:
        raise InputError("the networkx engine is always exact; leave out --beam, or use --engine compiled")
    return Decoder(partial(_best_paths, options), {"engine": engine, "confidence": options.confidence})


def mbr(workspace: Workspace, setup: ScoringSetup, options: DecodeOptions) -> Decoder:
    if options.nbest > 1:
        raise InputError("method mbr gives one result, with alternatives for each word; leave out --nbest")
    if options.engine == "networkx":
        raise InputError("method mbr runs on the compiled engine only; leave out --engine")
    return Decoder(_consensus, {"engine": "compiled", "confidence": True})


def _best_paths(options: DecodeOptions, task: Task) -> list[Path]:
    is_mixed = isinstance(task.scored[1].model, Mixture)  # only a single model's best path needs no expansion
    if options.engine == "networkx":
        from lattice_store.search.paths.graph_search import best_graph_paths

        paths = best_graph_paths(task.graph, task.scored[1], options.nbest)
    elif options.nbest == 1 and not options.confidence and not options.store_posteriors and not is_mixed:
        paths = best_paths(*task.scored)
    elif len(task.stretches) == 1:
        paths = paths_of(task.expansion, options.nbest)
    elif options.nbest == 1 and not is_mixed:
        paths = best_paths(*task.scored)
    else:
        paths = best_paths_by_stretch(*task.scored, task.stretches, options.nbest)
    if not options.confidence:
        return paths
    if len(task.stretches) == 1:
        return with_confidences(paths, task.posteriors)
    return rated_by_stretch(paths, task.scored[0], task.stretches)


def _consensus(task: Task) -> list[Path]:
    from lattice_store.search.posteriors.consensus import consensus_path

    path = consensus_path(task.posteriors)
    is_pruned = task.subgraph.annotated is not None and task.subgraph.annotated.beam_nats is not None
    return [replace(path, exact=path.exact and not is_pruned)]
