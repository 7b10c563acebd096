"""--make-current: a run's best paths, and the scoring that made them, become the lattices' own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

from lattice_store.inputs.chunks import Item
from lattice_store.options.reading import Source
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.excerpts import packed_excerpts
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.store.current import Adopted, Recognized, adopt
from lattice_store.store.database import Transaction
from lattice_store.store.runs import StoredRun
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log
from lattice_store.tasks.each_lattice import Task, map_chunks
from lattice_store.tasks.indexing import refresh_index
from lattice_store.tasks.transcripts import Transcript, in_run, rated_path, transcripts_of


def make_current(workspace: Workspace, items: Sequence[Item], blank: ScoringSetup, run: StoredRun) -> Iterator[Failure]:
    """Each lattice changes whole or not at all."""
    chosen = in_run(workspace, items, Source(corpus=run.properties["corpus"]), run)
    try:
        yield from filter(None, map_chunks(workspace, chosen, blank, partial(_adopt, run), "Adopting"))
    finally:
        workspace.cache.clear()
    refresh_index(workspace, run.properties["corpus"])
    log.info("its paths are now the current transcripts")


def _adopt(run: StoredRun, tasks: list[Task]) -> list[Failure | None]:
    results = transcripts_of(rated_path, _adopted, run, tasks)
    adopted = {task.stored.node: it for task, it in zip(tasks, results, strict=True) if isinstance(it, Adopted)}

    def write(transaction: Transaction) -> None:
        transaction.lock_store()
        adopt(transaction, adopted)

    tasks[0].workspace.database.transact(write)
    return [it if isinstance(it, Failure) else None for it in results]


def _adopted(transcript: Transcript) -> Adopted:
    task, path = transcript.task, transcript.kept
    if path is None:
        raise InputError(f"lattice {task.lattice.id} was changed meanwhile; run the command again")
    recognized = Recognized(path, task.lattice.digest, path.words == best_paths(*task.scored)[0].words)
    return Adopted(recognized, task.lattice.origin.scoring, packed_excerpts(task.workspace, task.at_hand, task.lattice))
