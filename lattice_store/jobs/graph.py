"""One lattice, or its expansion, as a networkx graph."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from lattice_store.model.graphs import WordGraph, to_networkx
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import GraphOptions
from lattice_store.running.chunks import only_item
from lattice_store.running.scorer import make_scorer
from lattice_store.running.stored_expansions import on_expansions
from lattice_store.running.tasks import Task, map_lattices
from lattice_store.running.workspace import Workspace
from lattice_store.search.paths.annotated import annotated_graph
from lattice_store.support.errors import Failure, InputError


def graph(workspace: Workspace, source: Source, scoring: ScoringOptions, options: GraphOptions) -> WordGraph:
    if options.expansion is not None and scoring.lm is not None:
        raise InputError("an expansion holds its own histories and LM scores; give either an expansion or an lm")
    scorer = make_scorer(workspace, scoring)
    item = only_item(workspace, source, scorer)
    [result] = map_lattices(workspace, [item], scorer, partial(_graph, options.expansion), "Pulling")
    if isinstance(result, Failure):
        raise InputError(result.message)
    return result


def _graph(expansion: str | None, task: Task) -> WordGraph:
    if expansion is not None:
        [chosen] = on_expansions([task], expansion)
        if isinstance(chosen, Failure):
            raise InputError(chosen.message)
        task = chosen
    annotated = annotated_graph(task.expansion) if task.given.lm else task.subgraph.annotated
    lattice = annotated.graph if annotated else task.lattice
    histories = annotated.histories if annotated else None
    return to_networkx(replace(lattice, scales=task.scorer.scales(lattice.scales)), histories)
