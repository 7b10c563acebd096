"""Decode stored lattices into a run. An interrupted run is taken up where it stopped."""

from __future__ import annotations

import hashlib
import json
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.reading import Source
from lattice_store.running.chunks import items_of
from lattice_store.running.decoder import Decoder
from lattice_store.running.rankings import LEAST_PAIR_POSTERIOR, LEAST_STORED_POSTERIOR, ranking_of
from lattice_store.running.scorer import Scorer
from lattice_store.running.stored_expansions import decode_expansion, expansion_settings, on_expansions
from lattice_store.running.table import Row
from lattice_store.running.tasks import Task, map_chunks
from lattice_store.running.workspace import Workspace
from lattice_store.search.posteriors.confidence import word_hypotheses
from lattice_store.search.posteriors.phrase_search import PhraseSearch
from lattice_store.store.catalog import check_name
from lattice_store.store.drafts import Draft, drafting, resume_or_create
from lattice_store.store.runs import LatticeResults, finished_paths, forget_results, publish_run, write_results
from lattice_store.support.errors import Failure
from lattice_store.support.reporting import log
from lattice_store.support.spelling import plain_apostrophes

_Decoded = tuple[list[Path], Row]  # with the scales that applied


def decode_into_run(
    workspace: Workspace, source: Source, scorer: Scorer, decoder: Decoder, options: DecodeOptions, facts: Row
) -> Iterator[list[Path] | Failure]:
    corpus, database = str(source.corpus), workspace.database
    name = options.run if options.run is not None else f"run-{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
    check_name("run", name)
    items = items_of(workspace, source)
    settings = expansion_settings(database, corpus, options.expansion) if options.expansion is not None else {}
    settings = scorer.settings | settings | decoder.settings
    settings |= {"corpus": corpus, "nbest": options.nbest, "posteriors": options.store_posteriors}
    if options.store_posteriors and options.expansion is None:
        settings |= {"ranking": ranking_of(corpus, scorer), "least_pair_posterior": LEAST_PAIR_POSTERIOR}
    job_key = hashlib.sha256(json.dumps(["decode", settings, source.lattice_ids], sort_keys=True).encode()).hexdigest()
    decoded = failed = 0
    common: Row = {}  # the scales that are the same for every lattice
    with drafting(database, job_key) as owner:
        if "ranking" in settings:
            database.ensure_index("create-rank-index")
        run, properties = resume_or_create(database, owner, job_key, settings)
        if is_resumed := "resumed" in properties:
            log.info("taking up an interrupted run with the same settings")
        for result in map_chunks(workspace, items, scorer, _Work(run, is_resumed, decoder, options), "Decoding"):
            if isinstance(result, Failure):
                failed += 1
                yield result
                continue
            paths, scales = result
            common = {key: value for key, value in common.items() if scales[key] == value} if decoded else scales
            decoded += 1
            yield paths
        if not decoded:
            return
        replaced = publish_run(
            database, run, corpus, name, {**common, "name": name, "lattices": decoded, "failed": failed}
        )
    facts["run"] = name
    log.info("%s run '%s' of corpus '%s'", "replaced" if replaced else "wrote", name, corpus)


@dataclass(frozen=True)
class _Work:
    run: Draft
    is_resumed: bool
    decoder: Decoder
    options: DecodeOptions

    def __call__(self, tasks: list[Task]) -> list[_Decoded | Failure]:
        database = tasks[0].workspace.database
        chosen = tasks if self.options.expansion is None else on_expansions(tasks, self.options.expansion)
        sound = [task for task in chosen if isinstance(task, Task)]
        done: dict[str, list[Path]] = {}
        if self.is_resumed:
            done = finished_paths(database, self.run, {task.stored: task.lattice.digest for task in sound})
            forget_results(database, self.run, [task.stored for task in tasks if task.lattice.id not in done])
        new = {task.lattice.id: task.attempt(self._decode) for task in sound if task.lattice.id not in done}
        written = [result for result in new.values() if not isinstance(result, Failure)]
        write_results(database, self.run, written)
        done |= {result.lattice.id: list(result.paths) for result in written}
        failures = {result.item: result for result in [*chosen, *new.values()] if isinstance(result, Failure)}
        scales = {task.lattice.id: _scales_row(task.scorer, task.lattice) for task in sound}
        return [failures.get(key) or (done[key], scales[key]) for key in (task.lattice.id for task in tasks)]

    def _decode(self, task: Task) -> LatticeResults:
        paths = decode_expansion(self.decoder, task) if task.subgraph.annotated else self.decoder.decode(task)
        results = LatticeResults(task.stored, task.lattice.digest, paths)
        if self.options.store_posteriors:
            results = results._replace(hypotheses=word_hypotheses(task.posteriors, LEAST_STORED_POSTERIOR))
            if not task.subgraph.annotated:
                search = PhraseSearch(task.posteriors, plain_apostrophes)
                results = results._replace(odds=search.odds(LEAST_STORED_POSTERIOR, LEAST_PAIR_POSTERIOR))
        return results


def _scales_row(scorer: Scorer, lattice: Lattice) -> Row:
    scoring = scorer.without_model(lattice.scales)
    penalty = scorer.unknown_penalty(lattice) if scorer.lm else None
    return {**vars(scoring.scales), "unknown_penalty": penalty, "posterior_scale": scoring.posterior_divisor}
