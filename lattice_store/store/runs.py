"""Runs, with their ranked paths, tokens and word hypotheses."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Any, NamedTuple

from lattice_store.model.path import Hypothesis, Path
from lattice_store.options.scoring import ScoringOptions
from lattice_store.store.catalog import missing
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.drafts import Draft, trash
from lattice_store.store.lattices import LatticeRef, refs_in, require_corpus
from lattice_store.store.paths import path_from, path_row
from lattice_store.store.speakers import link_speakers

_BATCH_NODES = 20_000
_SETTINGS = {it.name for it in fields(ScoringOptions)} | {"lm_digest", "old_lm_digest", "hotwords_digest", "applied"}


class StoredRun(NamedTuple):
    node: str  # element id
    properties: Row


class LatticeResults(NamedTuple):
    lattice: LatticeRef
    digest: str  # of the graph that was searched
    paths: Sequence[Path]
    scoring: str | None = None  # that gives the alternatives of those paths with no network
    lattice_digest: str | None = None  # if that graph was a stored expansion
    hypotheses: Sequence[Hypothesis] = ()
    noted_paths: Sequence[Path] = ()  # the same paths with more on their tokens, to be stored in their place
    alternatives: Sequence[tuple[int, str, float]] = ()  # of the first path's tokens, counted from 0
    arcs: Sequence[tuple[int, int, str | None, float]] = ()  # from one state to another, with a word and a posterior


def find_run(database: Database, corpus: str, name: str) -> StoredRun:
    if (run := run_named(database, corpus, name)) is None:
        require_corpus(database, corpus)
        raise missing(database, "run", name, corpus)
    return run


def run_named(database: Database, corpus: str, name: str) -> StoredRun | None:
    return next((StoredRun(**it) for it in database.read("find-run", corpus=corpus, name=name)), None)


def scoring_of(properties: Row) -> str | None:
    """Of an expansion, or of a run that recorded none for each lattice. Weights that count on a rescorer go with it."""
    without = {"rescorer", "weights", "lm_scale", "word_penalty", "posterior_scale"} if "rescorer" in properties else ()
    settings = {
        name: it for name, it in properties.items() if name in _SETTINGS - {"beam", *without} and it is not False
    }
    return json.dumps(settings, sort_keys=True) if settings else None


def write_results(database: Database, run: Draft, results: Sequence[LatticeResults]) -> None:
    """Add to an unfinished run. Safe to repeat: what an earlier try wrote for these lattices is dropped first."""
    batches = list(_batches(results))
    digests = [
        {"node": it.lattice.node, "digest": it.digest, "lattice_digest": it.lattice_digest, "scoring": it.scoring or ""}
        for it in results
    ]

    rated = [{"node": it.lattice.node, "alternatives": it.alternatives, "arcs": it.arcs} for it in results if it.arcs]

    def write(transaction: Transaction, batch: list[Row]) -> None:
        run.claim(transaction)
        if batch is batches[0]:
            transaction.run("forget-results", run=run.node, lattices=[result.lattice.node for result in results])
        decoded = digests if batch is batches[-1] else []
        transaction.run("create-paths", run=run.node, lattices=_with_only("paths", batch), decoded=decoded)
        if parts := _with_only("hypotheses", batch):
            transaction.run("create-hypotheses", run=run.node, lattices=parts)
        transaction.lock_store()  # speakers and words are shared
        link_speakers(transaction, [str(it["node"]) for it in decoded], run.node)
        if decoded and rated:
            transaction.run("create-findings", run=run.node, lattices=rated)

    for batch in batches:
        database.transact(partial(write, batch=batch))


def finished_paths(
    database: Database, run: Draft | StoredRun, digests: Mapping[LatticeRef, str]
) -> dict[str, list[Path]]:
    """By lattice id, what a run holds for those of these lattices that have not changed since."""
    lattices = [{"node": ref.node, "digest": digest} for ref, digest in digests.items()]
    paths: dict[str, list[Path]] = {}
    for row in database.read("pull-finished-paths", run=run.node, lattices=lattices):
        paths.setdefault(row["lattice"], []).append(path_from(row))
    return paths


def forget_results(database: Database, run: Draft, refs: Sequence[LatticeRef]) -> None:
    database.write("forget-results", run=run.node, lattices=[ref.node for ref in refs])


def publish_run(database: Database, run: Draft, corpus: str, name: str, properties: dict[str, Any]) -> bool:
    """Give the run its label and these further properties. True if it took the place of a run of the same name."""

    def publish(transaction: Transaction) -> bool:
        transaction.lock_store()
        run.claim(transaction)
        older = [row["node"] for row in transaction.run("find-run", corpus=corpus, name=name)]
        trash(transaction, older)
        transaction.run("publish-run", corpus=corpus, node=run.node, properties=properties)
        return bool(older)

    return database.transact(publish)


def merge_run(database: Database, draft: Draft, run: StoredRun, refs: Sequence[LatticeRef]) -> None:
    """Put the draft's results in the place of those that the stored run has for the same lattices."""

    def merge(transaction: Transaction) -> None:
        transaction.lock_store()
        draft.claim(transaction)
        transaction.run("forget-results", run=run.node, lattices=[ref.node for ref in refs])
        transaction.run("merge-run", draft=draft.node, run=run.node)

    database.transact(merge)


def decoded_lattices(database: Database, run: StoredRun) -> list[LatticeRef]:
    """By id, each with the digest that it had then."""
    return refs_in(database.read("decoded-lattices", run=run.node))


def _batches(results: Sequence[LatticeResults]) -> Iterator[list[Row]]:
    batch: list[Row] = []
    size = 0
    for result in results:
        where = {"node": result.lattice.node, "id": result.lattice.id}
        batch.append({**where, "hypotheses": list(map(_hypothesis_row, result.hypotheses)), "paths": []})
        size += len(result.hypotheses)
        for path in result.noted_paths or result.paths:
            if size > _BATCH_NODES:
                yield batch
                batch, size = [{**where, "paths": []}], 0
            batch[-1]["paths"].append(path_row(path))
            size += 1 + len(path.tokens)
    if batch:
        yield batch


def _with_only(name: str, batch: Sequence[Row]) -> list[Row]:
    return [{"node": it["node"], "id": it["id"], name: it[name]} for it in batch if it.get(name)]


def _hypothesis_row(hypothesis: Hypothesis) -> Row:
    word, start, end, posterior = hypothesis
    return {"word": word, "start": start, "end": end, "posterior": posterior}
