"""What jobs share within a process: the database, the subgraph cache and the models. Each is made on first use."""

from __future__ import annotations

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, Self, TypeVar

from lattice_store.options.parallel import Parallel
from lattice_store.support.errors import InputError, ServerError
from lattice_store.support.reporting import log

if TYPE_CHECKING:
    from lattice_store.server.connection import Connection
    from lattice_store.store.database import Database
    from lattice_store.store.subgraph_cache import SubgraphCache

POOL_THREADS = "lattice-store"  # how the names of the threads that work for a job begin
_MODELS_KEPT = 8
_worker_lock = threading.Lock()

Model = TypeVar("Model")


class Workspace:
    """Safe to share between threads. Sent to a Dask worker, it arrives as that process's own workspace."""

    def __init__(
        self,
        connection: Connection | None = None,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        cache_mb: int = 0,
    ) -> None:
        self.jobs = Parallel(jobs).jobs or min(os.cpu_count() or 1, 4)
        self.scheduler = scheduler
        self._connection = connection
        self._cache_mb = cache_mb
        self._database: Database | None = None
        self._cache: SubgraphCache | None = None
        self._models: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()
        self._model_lock = threading.RLock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        database = self._database
        if database is None:
            return _workspace_of_worker, (self._connection, None, frozenset())
        return _workspace_of_worker, (database.connection, database.identity, frozenset(database.leases))

    def close(self) -> None:
        database, self._database, self._cache = self._database, None, None
        self._models.clear()
        if database:
            database.close()

    @property
    def database(self) -> Database:
        """After a failure the next job, but no thread of the failed one, connects anew and so restarts the server."""
        with self._lock:
            if self._database and self._database.has_failed and self._may_reconnect(self._database):
                self._database.close()
                self._database = self._cache = None
            if self._database is None:
                from lattice_store.server.choosing import default_connection
                from lattice_store.store.database import Database

                self._database = _migrated(Database(self._connection or default_connection()))
            return self._database

    def _may_reconnect(self, database: Database) -> bool:
        is_ours_to_start = self._connection is None and database.connection.home is not None
        return is_ours_to_start and not database.leases and not threading.current_thread().name.startswith(POOL_THREADS)

    @property
    def cache(self) -> SubgraphCache:
        with self._lock:
            if self._cache is None:
                from lattice_store.store.subgraph_cache import SubgraphCache

                self._cache = SubgraphCache(self._cache_mb * 10**6)
            return self._cache

    def revalidate_cache(self) -> None:
        """Begin each job that reads stored graphs with this, so that it follows edits made elsewhere."""
        if self._cache_mb:
            self.cache.revalidate(self.database.outside_edits())

    def model(self, key: Hashable, fetch: Callable[[], Model]) -> Model:
        """Fetch a model once, however many threads ask. The key must change with its content."""
        with self._model_lock:
            if key not in self._models:
                self._models[key] = fetch()
            self._models.move_to_end(key)
            while len(self._models) > _MODELS_KEPT:
                self._models.popitem(last=False)
            model: Model = self._models[key]
            return model


def _migrated(database: Database) -> Database:
    """A store that cannot be written, for its login or a full disk, is still read, and things are deleted from it."""
    if database.needs_migration:
        from lattice_store.store.migration import migrate

        try:
            migrate(database)
        except (ServerError, InputError) as error:
            log.warning("the store keeps its old format for now, so recordings lack their scoring: %s", error)
    return database


def _workspace_of_worker(connection: Connection | None, identity: str | None, leases: frozenset[str]) -> Workspace:
    """A worker with its own NEO4J_URI uses that, since the client's address may mean nothing where it runs."""
    has_own_address = bool(os.environ.get("NEO4J_URI", "").strip())
    with _worker_lock:
        try:
            workspace = _shared_workspace(None if has_own_address else connection, identity)
            if identity:
                _check_same_database(workspace, identity, leases)
        except ServerError as error:
            raise ServerError(f"on a Dask worker: {error}") from error
    return workspace


@cache
def _shared_workspace(connection: Connection | None, identity: str | None) -> Workspace:
    """One for each identity, so that nothing cached outlives a restore."""
    return Workspace(connection, jobs=1)


@lru_cache(maxsize=64)
def _check_same_database(workspace: Workspace, identity: str, leases: frozenset[str]) -> None:
    """A copy of the data folder has even the same identity, but not the transaction that a writing client holds."""
    from lattice_store.store.drafts import live_owners

    database = workspace.database
    if database.identity != identity or (leases and not leases & live_owners(database)):
        _shared_workspace.cache_clear()  # the address may lead to the right database next time
        raise ServerError(
            f"Neo4j at {database.connection.uri} is not the client's database, though it may be a copy; correct "
            "NEO4J_URI there, and use the client's login"
        )
