"""One connection to Neo4j: transactions by statement name, room for them, and the store's format version."""

from __future__ import annotations

import base64
import re
import secrets
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import ConfigurationError, DriverError, Neo4jError

from lattice_store.server.connection import Connection
from lattice_store.server.local import LocalServer
from lattice_store.store.connection_errors import bad_address, check_address, plain_errors
from lattice_store.store.statements import statement
from lattice_store.support.errors import ServerError

FORMAT_VERSION = 2
OLDEST_NEO4J = (5, 26)
SCHEMA = (
    "create-store-constraint",
    "create-lattice-index",
    "create-document-index",
    "create-arc-index",
    "create-ngram-index",
    "create-hypothesis-index",
    "create-speaker-index",
    "create-rank-index",
    "create-word-index",
    "create-transcript-index",
)

Result = TypeVar("Result")
Row = dict[str, Any]


class Transaction:
    """Runs named statements."""

    def __init__(self, transaction: neo4j.ManagedTransaction) -> None:
        self._transaction = transaction
        self.holds_store_lock = False
        self.checks: dict[Hashable, Callable[[], None]] = {}  # made again once it has the lock

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        result = self._transaction.run(statement(name), parameters)
        return [dict(zip(record.keys(), record, strict=True)) for record in result]

    def lock_store(self) -> None:
        if not self.holds_store_lock:
            self.run("lock-store")
            for check in self.checks.values():
                check()
        self.holds_store_lock = True


class Database:
    """Safe to share between threads. Connecting writes nothing; the first write creates the schema."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._lock = threading.Lock()
        self._own_commits = 0
        self._identity: str | None = None
        self._disk = LocalServer(connection.home).disk if connection.home else None
        self.has_failed = False  # the server may have to be started again
        self.leases: set[str] = set()  # the owners of the jobs that are writing through this object
        check_address(connection.uri)
        try:
            self._driver = neo4j.GraphDatabase.driver(
                connection.uri,
                auth=(connection.username, connection.password),
                connection_timeout=10,
                initial_retry_delay=0.05,
                max_transaction_retry_time=5,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (ConfigurationError, ValueError) as error:
            raise bad_address(connection.uri) from error
        # In a cluster, bookmarks let reads see earlier writes. One server needs none, and rejects them after a restore.
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager() if connection.uri.startswith("neo4j") else None
        try:
            self._check_server()
            self.check_format()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._driver.close()

    def read(self, name: str, /, **parameters: Any) -> list[Row]:
        with self.session() as session:
            return session.execute_read(lambda transaction: Transaction(transaction).run(name, **parameters))

    def write(self, name: str, /, **parameters: Any) -> list[Row]:
        return self.transact(lambda transaction: transaction.run(name, **parameters))

    def transact(self, work: Callable[[Transaction], Result]) -> Result:
        """Run `work` in one write transaction. After a deadlock or a lost connection it runs again from the start."""
        self.ensure_schema()
        self.require_room()

        def attempt(managed: neo4j.ManagedTransaction) -> Result:
            transaction = Transaction(managed)
            result = work(transaction)
            transaction.lock_store()  # which counts it
            return result

        with self.session() as session:
            result = session.execute_write(attempt)
        with self._lock:
            self._own_commits += 1
        return result

    def require_room(self) -> None:
        """For one more transaction. Only the local server's disk can be seen."""
        if self._disk:
            self._disk.require_room_to_write()

    def require_room_for(self, what: str, rows: int) -> None:
        """Before the first of many transactions that add so many nodes and relationships."""
        if self._disk:
            self._disk.require_room_for(what, rows, self.read("count-rows")[0]["count"])

    def outside_edits(self) -> Hashable:
        """A value that changes whenever anything but `transact` on this object commits; None if there is no telling."""
        bookmarks, commit, _ = self._commits()
        return (commit[0], commit[1] - self._own_commits) if commit else bookmarks or None

    def edit_mark(self) -> str:
        """It changes whenever a program other than lattice-store commits, and when Neo4j first meets a name."""
        before, after = None, self._commits()
        for _ in range(3):  # a commit of ours may be counted, and not yet in the bookmark
            before, after = after, self._commits()
            if before == after:
                break
        bookmarks, commit, own = after
        if before != after or not bookmarks:
            return secrets.token_hex(8)
        return f"{commit[0].hex()[:8]}:{commit[1] - own}" if commit else " ".join(sorted(bookmarks))

    def _commits(self) -> tuple[frozenset[str], tuple[bytes, int] | None, int]:
        """The bookmarks, the last commit, and how many lattice-store has made."""
        with self.session() as session:
            own = sum(session.run(statement("own-commits")).value())
            bookmarks = session.last_bookmarks().raw_values
        return bookmarks, _commit_in(next(iter(bookmarks))) if len(bookmarks) == 1 else None, own

    @property
    def identity(self) -> str:
        """The same for every client of one database, by whatever address. It may change at the first write."""
        if self._identity:
            return self._identity
        [row] = self.read("database-id")
        identity = ":".join([row["id"], *row["uuids"]])
        self._identity = identity if row["uuids"] else None
        return identity

    def check_format(self) -> None:
        """A job that writes calls this again: the store may have been upgraded or emptied since we connected."""
        rows = self.read("format-version")
        for row in rows:
            if row["version"] not in range(1, FORMAT_VERSION + 1):
                raise ServerError(
                    f"the store at {self.connection.uri} has format version {row['version']}, and this release reads "
                    f"version {FORMAT_VERSION}; nothing was changed. Upgrade lattice-store"
                )
        self._has_schema = bool(rows)
        self.needs_migration = any(row["version"] < FORMAT_VERSION for row in rows)

    def ensure_schema(self) -> None:
        with self._lock:
            if self._has_schema:
                return
            self.require_room()
            with self.session() as session:
                _create_indexes(session, SCHEMA)
                session.execute_write(lambda managed: Transaction(managed).run("create-store", version=FORMAT_VERSION))
            self._has_schema = True

    def ensure_indexes(self) -> None:
        """A store of an older format lacks some."""
        self.require_room()
        with self.session() as session:
            _create_indexes(session, SCHEMA)

    @contextmanager
    def session(self, read_only: bool = False) -> Iterator[neo4j.Session]:
        """A driver session whose errors are ours."""
        name, mode = self.connection.database, neo4j.READ_ACCESS if read_only else neo4j.WRITE_ACCESS
        opened = self._driver.session(database=name, default_access_mode=mode, bookmark_manager=self._bookmarks)
        with self._plain_errors(), opened as session:
            yield session

    def _check_server(self) -> None:
        with self._plain_errors():
            agent = self._driver.get_server_info().agent
        version = tuple(
            int(part) for part in agent.partition("/")[2].replace("-", ".").split(".")[:2] if part.isdigit()
        )
        if len(version) == 2 and version < OLDEST_NEO4J:
            raise ServerError(f"the server at {self.connection.uri} is {agent}; use Neo4j 5.26 or later")

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            with plain_errors(self.connection):
                yield
        except ServerError as error:
            self.has_failed |= isinstance(error.__cause__, DriverError | Neo4jError | ConnectionError)
            raise


def _commit_in(bookmark: str) -> tuple[bytes, int] | None:
    """The database and the number of its last commit, which Community shows nowhere but in a bookmark.

    Its layout is not documented. In any other, bookmarks are compared whole, and the cache is only emptied more often.
    """
    try:
        packed = base64.b64decode(bookmark.removeprefix("FB:"), validate=True)
    except ValueError:
        return None
    match = re.fullmatch(rb"\x91\xcc\x10(.{16})(?:([\0-\x7f])|\xc9(..)|\xca(.{4})|\xcb(.{8}))\x90", packed, re.DOTALL)
    return (match[1], int.from_bytes(match[match.lastindex or 0])) if match else None


def _create_indexes(session: neo4j.Session, statements: Iterable[str]) -> None:
    for name in statements:
        _create_index(session, name)
    names = session.run(statement("index-names")).value()
    session.run(statement("await-indexes"), names=names).consume()


def _create_index(session: neo4j.Session, name: str) -> None:
    try:
        session.execute_write(lambda transaction: transaction.run(statement(name)).consume())
    except Neo4jError as error:  # IF NOT EXISTS does not cover one that another client makes at the same moment
        if "EquivalentSchemaRuleAlreadyExists" not in (error.code or ""):
            raise
