"""Whole or absent: what takes several transactions is a draft until it gets its label, and trash once it loses it.

A draft names its owner, a client that holds a transaction open for as long as it works. When the client dies, Neo4j
ends that transaction. The same job, run again, then takes the draft over; any other clears it away.
"""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.statements import statement
from lattice_store.support.errors import LatticeStoreError, ServerError

_PURGES = ("purge-paths", "purge-parts", "purge-links", "purge-graphs", "purge-ngrams", "purge-roots", "purge-unused")


@dataclass(frozen=True)
class Draft:
    node: str  # element id
    owner: str

    def claim(self, transaction: Transaction) -> None:
        """Begin every transaction that adds to a draft with this.

        A Dask worker outlives its client, so the draft may change hands while it writes. The claim is therefore made
        again before the commit, under the store's lock, without which no draft changes hands.
        """
        self._check(transaction)
        transaction.checks[self] = lambda: self._check(transaction)

    def _check(self, transaction: Transaction) -> None:
        if not transaction.run("claim-draft", node=self.node, owner=self.owner):
            raise ServerError("unfinished work was cleared away after Neo4j lost touch with this client; run it again")


@contextmanager
def drafting(database: Database, job_key: str | None = None) -> Iterator[str]:
    """Yield an owner for drafts, once leftovers are cleared. One with this `job_key` passes to the new owner instead.

    The owner's own are cleared at the end, unless the job was broken off and so may be run again.
    """
    database.check_format()
    database.ensure_schema()
    owner = uuid.uuid4().hex
    try:
        with database.session() as session:
            lease = session.begin_transaction(metadata={"lattice_store_owner": owner}, timeout=0)
            lease.run(statement("nothing")).consume()
            sweep(database, heir=(owner, job_key))
            database.leases.add(owner)
            try:
                yield owner
            finally:
                database.leases.remove(owner)
    except (ServerError, MemoryError, OSError):
        raise
    except Exception:
        with suppress(LatticeStoreError):  # the first error is the one to report
            sweep(database, finished=owner)
        raise
    sweep(database, finished=owner)


def create_drafts(transaction: Transaction, owner: str, properties: Sequence[dict[str, Any]]) -> list[Draft]:
    [row] = transaction.run("create-drafts", drafts=properties, owner=owner)
    return [Draft(node, owner) for node in row["nodes"]]


def resume_or_create(database: Database, owner: str, job_key: str, properties: Row) -> tuple[Draft, Row]:
    """The draft of this job, and its properties: those it was left with, or else these."""

    def work(transaction: Transaction) -> tuple[Draft, Row]:
        for row in transaction.run("own-draft", owner=owner, job_key=job_key):
            return Draft(row["node"], owner), row["properties"]
        return create_drafts(transaction, owner, [properties | {"job_key": job_key}])[0], properties

    return database.transact(work)


def trash(transaction: Transaction, nodes: Sequence[str]) -> None:
    """Hide these things, and the lattices, runs and expansions that belong to them. Hold the store's lock."""
    if nodes:
        transaction.run("trash", nodes=nodes)
        _trash_dependents(transaction)


def sweep(database: Database, finished: str | None = None, heir: tuple[str, str | None] = ("", None)) -> None:
    """Delete the trash, and the drafts of the owner that has `finished`, or else of all owners that are gone."""
    owners = {row["owner"] for row in database.read("leftovers")}  # read first: a draft is younger than its lease
    gone = owners - {None}
    if finished:
        gone &= {finished}
    elif gone:
        gone -= live_owners(database)
    if gone:
        database.transact(lambda transaction: _trash_drafts(transaction, list(gone), *heir))
    if gone or None in owners:
        purge(database)


def purge(database: Database) -> None:
    """Delete the trash, and the speakers and words that nothing refers to."""
    while database.transact(_purge_batch):
        pass


def live_owners(database: Database) -> set[str]:
    with database.session() as session:  # for writing, so that in a cluster it reaches the member with the leases
        return set(session.run(statement("live-owners")).value())


def _trash_drafts(transaction: Transaction, owners: list[str], heir: str, job_key: str | None) -> None:
    transaction.lock_store()
    transaction.run("inherit-draft", owners=owners, heir=heir, job_key=job_key)
    transaction.run("trash-drafts", owners=owners)


def _trash_dependents(transaction: Transaction) -> bool:
    nodes = [row["node"] for row in transaction.run("trash-dependents")]
    if nodes:
        transaction.run("trash", nodes=nodes)
    return bool(nodes)


def _purge_batch(transaction: Transaction) -> bool:
    transaction.lock_store()
    return _trash_dependents(transaction) or any(transaction.run(name)[0]["found"] for name in _PURGES)
