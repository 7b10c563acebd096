"""The methods that go by the weighted sum of scores alone."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from lattice_store.model.path import Path
from lattice_store.options.decoding import DecodeOptions
from lattice_store.running.decoder import Decoder
from lattice_store.running.scorer import Scorer
from lattice_store.running.tasks import Task
from lattice_store.running.workspace import Workspace
from lattice_store.search.paths.best_paths import best_paths, paths_of
from lattice_store.search.posteriors.confidence import with_confidences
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
    elif options.confidence or options.store_posteriors:
        paths = paths_of(task.expansion, options.nbest)
    else:
        paths = best_paths(*task.scored, options.nbest)
    return with_confidences(paths, task.posteriors) if options.confidence else paths


def _consensus(task: Task) -> list[Path]:
    from lattice_store.search.posteriors.consensus import consensus_path

    path = consensus_path(task.posteriors)
    is_pruned = task.subgraph.annotated is not None and task.subgraph.annotated.beam_nats is not None
    return [replace(path, exact=path.exact and not is_pruned)]
