"""Search the stored vertices of an expansion in the place of its lattice."""

from __future__ import annotations

from dataclasses import replace

from lattice_store.model.annotations import with_annotations_of
from lattice_store.model.path import Path
from lattice_store.running.table import Row
from lattice_store.store.catalog import missing
from lattice_store.store.database import Database
from lattice_store.store.expansions import StoredExpansion, annotated_from, find_expansions
from lattice_store.store.graph_reader import pull_graphs
from lattice_store.store.runs import scoring_of
from lattice_store.store.subgraph_cache import Subgraph
from lattice_store.support.errors import Failure, InputError
from lattice_store.tasks.decoder import Decoder
from lattice_store.tasks.each_lattice import Task

_MODEL_SETTINGS = (
    "lm",
    "lm_digest",
    "lm_weights",
    "lm_order",
    "old_lm",
    "old_lm_digest",
    "hotwords",
    "hotwords_digest",
    "full_history",
    "grammar",
    "grammar_digest",
)


def expansion_settings(database: Database, corpus: str, name: str) -> Row:
    """What a run records of the expansion that it searches: the settings that all its lattices share."""
    rows = database.read("expansion-settings", corpus=corpus, name=name, keys=_MODEL_SETTINGS)
    if not rows:
        raise missing(database, "expansion", name, corpus)
    shared = zip(_MODEL_SETTINGS, zip(*(row["values"] for row in rows), strict=True), strict=True)
    return {"expansion": name} | {key: it[0] for key, it in shared if it.count(it[0]) == len(it) and it[0] is not None}


def on_expansions(tasks: list[Task], name: str) -> list[Task | Failure]:
    """A task on each lattice's expansion; or, if the lattice was edited since, on the lattice with that scoring."""
    database, cache = tasks[0].workspace.database, tasks[0].workspace.cache
    stored = find_expansions(database, name, [task.stored for task in tasks])
    cached = {expansion.node: cache.get(expansion.node) for expansion in stored.values()}
    pulled = pull_graphs(database, "pull-expansions", [node for node, subgraph in cached.items() if not subgraph])

    def switch(task: Task) -> Task:
        expansion = stored.get(task.stored.node)
        if expansion is None or not (cached[expansion.node] or expansion.node in pulled):
            raise InputError(f"lattice {task.lattice.id} has no expansion '{name}'; run `expand` again")
        if expansion.properties["lattice_digest"] != task.lattice.digest:
            task.advice.note(f"edited since expansion '{name}' was made, so expanded in memory; run `expand` again")
            return _with_settings_of(task, expansion)
        if task.lattice.scores:
            task.advice.note("merged from several systems, whose votes no expansion holds, so expanded in memory")
            return _with_settings_of(task, expansion)
        subgraph = cached[expansion.node]
        if subgraph is None:
            annotated = annotated_from(pulled[expansion.node], task.lattice.id)
            annotated = replace(annotated, graph=with_annotations_of(task.lattice, annotated.graph))
            subgraph = cache.put(expansion.node, Subgraph(annotated.graph, annotated))
        setup = task.given
        if setup.hotwords is None and (weight := expansion.properties.get("hotword_weight")) is not None:
            setup = replace(setup, options=replace(setup.options, hotword_weight=weight))
        return replace(task, given=setup, subgraph=subgraph).scored_by(None)  # its edges hold the scores

    return [task.attempt(switch) for task in tasks]


def _with_settings_of(task: Task, expansion: StoredExpansion) -> Task:
    return task.scored_by(scoring_of(expansion.properties))


def decode_expansion(decoder: Decoder, task: Task) -> list[Path]:
    """A path is exact if nothing was cut from the expansion, or if the scales are the same and it is in the beam."""
    annotated = task.subgraph.annotated
    paths = decoder.decode(task)
    if annotated is None or annotated.beam_nats is None:
        return paths
    is_same_score = task.scored[1].scales == annotated.graph.scales and decoder.settings["method"] == "viterbi"
    is_same_score &= task.setup.hotwords is None  # a new list takes the place of the stored one
    paths = [replace(it, exact=is_same_score and annotated.holds_all_paths_above(it.score)) for it in paths]
    if not all(path.exact for path in paths):
        task.advice.note("a result is not exact, since the stored expansion is cut down; raise its --max-edges")
    return paths
