"""One lattice, or its expansion, as a networkx graph."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from lattice_store.inputs.chunks import only_item
from lattice_store.model.graphs import WordGraph, to_networkx
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import GraphOptions
from lattice_store.results.expansions import on_expansions
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import annotated_graph
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.support.errors import Failure, InputError
from lattice_store.tasks.each_lattice import Task, map_lattices


def graph(workspace: Workspace, source: Source, scoring: ScoringOptions, options: GraphOptions) -> WordGraph:
    if options.expansion is not None and scoring.lm is not None:
        raise InputError("an expansion holds its own histories and LM scores; give either an expansion or an lm")
    setup = make_setup(workspace, scoring)
    item = only_item(workspace, source, setup)
    [result] = map_lattices(workspace, [item], setup, partial(_graph, options.expansion), "Pulling")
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
    if annotated or task.scored[0].arc_count != lattice.arc_count:
        posteriors = forward_backward(expand(lattice, task.setup.without_model(lattice.scales, lattice.scores)))
    else:
        posteriors = task.posteriors
    return to_networkx(replace(lattice, scales=task.setup.scales(lattice.scales)), histories, posteriors.arc_posterior)
