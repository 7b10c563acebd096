"""Store lattices in a corpus."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from lattice_store.model.lattice import Lattice
from lattice_store.model.lattice_builder import MAX_NAME_CHARACTERS
from lattice_store.options.loading import LoadOptions
from lattice_store.options.reading import Reading, Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.running.inputs import read_inputs
from lattice_store.running.scorer import make_scorer
from lattice_store.running.table import Row, Table
from lattice_store.running.tasks import Task, map_chunks
from lattice_store.running.workspace import Workspace
from lattice_store.store.catalog import check_name
from lattice_store.store.drafts import drafting
from lattice_store.store.lattices import write_lattices
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

COLUMNS = ("lattice", "status", "states", "arcs")
_ONLY_TO_PRUNE = "`load` uses scoring options only to prune; give --prune-beam or --prune-posterior too"


def load(
    workspace: Workspace,
    inputs: Iterable[object],
    corpus: str,
    reading: Reading,
    pruning: Pruning,
    scoring: ScoringOptions,
    options: LoadOptions,
    is_decoded_next: bool = False,
) -> Table:
    """`scoring` decides only what is pruned, and its model's words and hotwords guide the search of CTC matrices.

    The arcs that stay keep their own scores. With `is_decoded_next`, the scoring has another use, so none is refused.
    """
    source = Source(tuple(inputs), reading)
    check_name("corpus", corpus)
    is_unused = not (pruning.drops_paths or is_decoded_next)
    guiding = ScoringOptions(lm=scoring.lm, lm_weights=scoring.lm_weights, hotwords=scoring.hotwords)
    if is_unused and scoring != replace(guiding, max_memory_mb=scoring.max_memory_mb):
        raise InputError(_ONLY_TO_PRUNE)
    scorer = make_scorer(workspace, scoring)

    def items() -> Iterator[Lattice | Failure]:
        for item in read_inputs(workspace, source, scorer):
            if (
                is_unused
                and (scorer.lm or scorer.hotwords)
                and isinstance(item, Lattice)
                and item.origin.lattice_beam is None
            ):
                raise InputError(_ONLY_TO_PRUNE)
            yield item

    def rows() -> Iterator[Row | Failure]:
        totals = Counter[str]()
        with drafting(workspace.database) as owner:
            work = _Work(owner, corpus, options.replace, pruning)
            for row in map_chunks(workspace, _storable(items()), scorer, work, "Loading"):
                totals["failed" if isinstance(row, Failure) else row["status"]] += 1
                workspace.cache.clear()  # Neo4j reuses the element ids of what was replaced
                yield row
        log.info("corpus '%s': %s", corpus, ", ".join(f"{count:,} {status}" for status, count in totals.items()))

    return Table(COLUMNS, rows(), writes=True)


def _storable(items: Iterable[Lattice | Failure]) -> Iterator[Lattice | Failure]:
    seen: dict[str, tuple[int, str | None]] = {}
    for item in items:
        if isinstance(item, Failure):
            yield item
            continue
        where = f"{item.origin.file}: " if item.origin.file else ""
        fingerprint = int(item.digest[:15], 16)
        if item.id in seen:
            if seen[item.id][0] != fingerprint:
                problem = f"another lattice has the id {item.id} in {seen[item.id][1] or 'this batch'}"
                yield Failure(item.id, f"{where}{problem}; rename one, or load it into another corpus")
        elif len(longest := max(item.words, key=len, default="")) > MAX_NAME_CHARACTERS:
            problem = f"lattice {item.id} has a word of {len(longest):,} characters"
            yield Failure(item.id, f"{where}{problem}; the store takes at most {MAX_NAME_CHARACTERS}")
        else:
            seen[item.id] = fingerprint, item.origin.file
            yield item


@dataclass(frozen=True)
class _Work:
    owner: str
    corpus: str
    replace: bool
    pruning: Pruning

    def __call__(self, tasks: list[Task]) -> list[Row | Failure]:
        prepared = [task.attempt(self._prepare) for task in tasks]
        lattices = [lattice for lattice in prepared if isinstance(lattice, Lattice)]
        database, threads = tasks[0].workspace.database, min(2, tasks[0].workspace.jobs)
        outcomes = iter(write_lattices(database, self.owner, self.corpus, lattices, self.replace, threads))
        return [it if isinstance(it, Failure) else self._row(it, next(outcomes)) for it in prepared]

    def _prepare(self, task: Task) -> Lattice:
        if task.lattice.origin.lattice_beam is not None and task.lattice.origin.lexicon is None:
            task.advice.note("no lexicon guided the search; with --lm or --lexicon, lattices hold more right words")
        if task.lattice.origin.trimmed_states:
            task.advice.note("states on no path from start to end were dropped; `trimmed_states` counts them")
        return task.pruned(self.pruning)

    def _row(self, lattice: Lattice, outcome: str) -> Row | Failure:
        if outcome != "conflict":
            return {"lattice": lattice.id, "status": outcome, "states": lattice.state_count, "arcs": lattice.arc_count}
        where = f"{lattice.origin.file}: " if lattice.origin.file else ""
        return Failure(
            lattice.id,
            f"{where}corpus '{self.corpus}' has another lattice with the id {lattice.id}; give --replace, which also "
            "drops the old one's expansions and paths",
        )
