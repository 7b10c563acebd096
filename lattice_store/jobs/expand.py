"""Materialize the history-annotated vertices of stored lattices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from lattice_store.grammar.categories import with_categories
from lattice_store.inputs.chunks import items_of
from lattice_store.methods.parsing import Parsing, make_parsing
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.searching import ExpandOptions
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.search.expansion.network import expand as expand_lattice
from lattice_store.search.hotwords import HOTWORD_SCORE
from lattice_store.search.paths.annotated import AnnotatedGraph, annotated_graph
from lattice_store.store.catalog import check_name
from lattice_store.store.drafts import drafting
from lattice_store.store.expansions import NewExpansion, find_expansions, write_expansions
from lattice_store.support.errors import Failure, InputError
from lattice_store.tasks.each_lattice import Task, map_chunks

COLUMNS = ("lattice", "status", "vertices", "edges", "beam")


def expand(workspace: Workspace, corpus: str, name: str, scoring: ScoringOptions, options: ExpandOptions) -> Table:
    """An expansion with this name is kept if its lattice and settings are the same, and otherwise replaced."""
    check_name("expansion", name)
    if scoring.beam is not None:
        raise InputError("`expand` works exactly, and then keeps the best edges; use --max-edges, not --beam")
    if scoring.rescorer:
        raise InputError("an expansion holds n-gram scores only; give --rescorer to `decode`")
    parsing = make_parsing(options.grammar, options.parse_best)
    setup = make_setup(workspace, scoring)
    items = items_of(workspace, Source(corpus=corpus, lattice_ids=options.lattice_ids))

    def rows() -> Iterator[Row | Failure]:
        try:
            with drafting(workspace.database) as owner:
                work = _Work(owner, name, options.max_edges, parsing)
                yield from map_chunks(workspace, items, setup, work, "Expanding")
        finally:
            workspace.cache.clear()  # Neo4j reuses the element ids of what was replaced

    return Table(COLUMNS + (("categories",) if parsing else ()), rows(), writes=True)


@dataclass(frozen=True)
class _Work:
    owner: str
    name: str
    max_edges: int
    parsing: Parsing | None

    def __call__(self, tasks: list[Task]) -> list[Row | Failure]:
        database = tasks[0].workspace.database
        stored = find_expansions(database, self.name, [task.stored for task in tasks])
        rows: list[Row | Failure] = []
        expansions = []
        for task in tasks:
            old = stored.get(task.stored.node)
            if old and _settings_in(old.properties) == self._settings(task):
                rows.append(_row(task, "unchanged", old.properties))
            elif isinstance(new := task.attempt(self._expand), Failure):
                rows.append(new)
            else:
                rows.append(_row(task, "replaced" if old else "expanded", new.properties))
                expansions.append(new)
        if expansions:
            write_expansions(database, self.owner, self.name, expansions)
        return rows

    def _settings(self, task: Task) -> Row:
        settings = task.setup.settings | vars(task.setup.scales(task.lattice.scales))
        if task.setup.hotwords:
            settings["hotword_weight"] = task.setup.without_model(task.lattice.scales).weights[HOTWORD_SCORE]
        settings |= self.parsing.settings if self.parsing else {}
        return settings | {"max_edges": self.max_edges, "lattice_digest": task.lattice.digest}

    def _expand(self, task: Task) -> NewExpansion:
        return NewExpansion(task.stored, self._annotated(task), self._settings(task))

    def _annotated(self, task: Task) -> AnnotatedGraph:
        if self.parsing is None:
            return annotated_graph(task.expansion, self.max_edges)
        (lattice, beam_nats), scoring = self.parsing.lattice_of(task), task.scored[1]
        annotated = annotated_graph(expand_lattice(lattice, scoring), self.max_edges)
        annotated = with_categories(
            self.parsing.parser, annotated, self.max_edges, scoring.max_memory_mb, scoring.weights
        )
        return annotated if beam_nats is None else annotated.within(beam_nats)


def _settings_in(properties: Row) -> Row:
    results = "name", "created", "vertices", "edges", "categories", "scores", "best_score", "beam"
    return {key: value for key, value in properties.items() if key not in results}


def _row(task: Task, status: str, properties: Row) -> Row:
    row = {"lattice": task.lattice.id, "status": status, **{key: properties.get(key) for key in COLUMNS[2:]}}
    return row | ({"categories": properties["categories"]} if "categories" in properties else {})
