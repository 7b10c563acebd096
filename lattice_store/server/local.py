"""The Neo4j that lattice-store runs for itself."""

from __future__ import annotations

import errno
import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from lattice_store.server import process
from lattice_store.server.connection import Connection
from lattice_store.server.disk import Disk, bytes_in
from lattice_store.server.layout import Layout, write_private
from lattice_store.server.process import Ports, ServerProcess, all_servers, server_with_pid
from lattice_store.support.errors import InputError, LatticeStoreError, ServerError
from lattice_store.support.reporting import log, progress

if TYPE_CHECKING:
    from filelock import BaseFileLock

    from lattice_store.server.health import Health


@dataclass(frozen=True)
class Status:
    running: bool
    pid: int | None = None
    bolt_uri: str | None = None
    browser_url: str | None = None


@dataclass(frozen=True)
class Sizes:
    """Of the data folder."""

    bytes_before: int
    bytes_after: int


class LocalServer:
    """One server a home folder. It outlives the process that starts it, and any process may stop it."""

    def __init__(self, home: Path) -> None:
        self.layout = Layout(home)
        self.disk = Disk(self.layout)

    def start(self) -> Connection:
        """Start the server unless it is running, or restart it if a full disk halted it. Wait until it answers."""
        with self._plain_errors():
            server = self._recorded("ready")
            if server and not self.layout.has_leftovers and not self._needs_restart(server):
                return self._connection(server)
            with self._locked():
                return self._start()

    def stop(self) -> bool:
        """Stop the server, and return whether it was running."""
        if not self.layout.root.exists() and not self._find():
            return False
        with self._plain_errors(), self._locked():
            return self._stop()

    def kill_if_panicked(self) -> None:
        """So that nothing, not even the machine's own shutdown, ends it cleanly."""
        if (server := self._find()) and self._health(server) == "panicked":
            server.kill()

    def status(self) -> Status:
        server = self._find()
        return Status(True, server.pid, server.ports.bolt_uri, server.ports.browser_url) if server else Status(False)

    @contextmanager
    def held(self) -> Iterator[Connection]:
        """The server of a store that exists. New commands wait; afterwards it runs only if it did before."""
        if not self.layout.has_database("neo4j") and not self.layout.is_on_trial:
            raise InputError(f"there is no store in {self.layout.root.parent}; check LATTICE_STORE_HOME")
        with self._plain_errors(), self._locked():
            was_running = self._find() is not None
            try:
                yield self._start()
            finally:
                if not was_running:
                    self._stop()
                elif not self._find() and not isinstance(sys.exception(), KeyboardInterrupt):
                    self._start()

    def backup(self, file: Path) -> None:
        """Write all that is live to one file, which `dumps.check_target` has passed."""
        from lattice_store.server import dumps, rewriting

        with self.held() as connection:
            copy = rewriting.rewrite(self.layout, connection)
            with progress("Writing the backup"):
                dumps.write_dump(self.layout, copy, file)

    def compact(self) -> Sizes:
        """Put a copy of all that is live in the place of the data and the logs. It ends with the server stopped."""
        from lattice_store.server import bolt, dumps, rewriting, transaction_log

        with self._plain_errors(), self._locked():
            connection = self._start()
            digest = transaction_log.log_digest(self.layout)
            copy = rewriting.rewrite(self.layout, connection)
            has_more_logins = bolt.ask(connection, "count-logins") > 1
            self._stop()
            if transaction_log.log_digest(self.layout) != digest:
                raise ServerError(rewriting.WRITTEN_MEANWHILE)
            if has_more_logins:  # else the copy's own `system` is better: under it, no old element id names a node
                dumps.copy_logins(self.layout, copy.data)
            sizes = Sizes(bytes_in(self.layout.data), bytes_in(copy.data))
            shutil.rmtree(self.layout.log.parent)  # Neo4j quotes queries and values when it logs an error
            self.layout.create()
            self.layout.begin_trial(copy.data)
            self.layout.confirm_trial()  # a server has run on it already
            return sizes

    def restore(self, file: Path, replace: bool = False) -> Connection:
        """Put a backup in the place of the database. The old one is kept until the server has run on the new one."""
        from lattice_store.server import dumps, startup

        dumps.check_dump(file)
        with self._plain_errors(), self._locked():
            if self.layout.is_on_trial and self._find():
                self._start()
            self.layout.undo_trial()
            if not replace and self.layout.has_database("neo4j") and startup.holds_data(self.layout, self._start()):
                raise InputError(
                    f"the store in {self.layout.root.parent} is not empty; give --replace to lose all that it holds, "
                    "or set LATTICE_STORE_HOME to a new folder"
                )
            with progress("Reading the backup"):
                data = dumps.unpack_dump(self.layout, file)
            was_running = self._stop()
            dumps.copy_logins(self.layout, data)
            self.layout.begin_trial(data)
            try:
                return self._launch()
            except LatticeStoreError as error:
                self._stop()
                self.layout.undo_trial()
                if was_running:
                    with suppress(LatticeStoreError):
                        self._start()
                raise ServerError(f"{file} was not restored, and the store is as it was: {error}") from error

    def _start(self) -> Connection:
        from lattice_store.server import startup

        server = self._find()
        if server and (self._recorded("stopping") or not self.layout.password.exists() or self._needs_restart(server)):
            self._stop()
        elif server and startup.await_start(self.layout, server):
            return self._confirm(server)
        startup.prepare_data(self.layout)
        return self._launch()

    def _launch(self) -> Connection:
        from lattice_store.server import startup

        phase, _, ports = self._state()
        self.disk.require_room_to_start(recovers=phase != "stopped")
        if ports:
            self._record("starting", 0, ports)  # the new process might get the old one's pid
        note = f"Starting Neo4j in {self.layout.root}; it runs until: lattice-store server stop"
        return self._confirm(startup.start_process(self.layout, ports, note))

    def _confirm(self, server: ServerProcess) -> Connection:
        from lattice_store.server import startup

        connection = self._connection(server)
        try:
            startup.holds_data(self.layout, connection)  # Neo4j also "starts" with a database that it cannot open
        except ServerError:
            self._stop()
            raise
        self.layout.confirm_trial()
        self._record("ready", server.pid, server.ports)
        return connection

    def _stop(self) -> bool:
        """Cleanly only if the server is known to be well, and has room to write all that it holds. Else by a kill."""
        server = self._find()
        if not server:
            return False
        if process.CAN_SHUT_DOWN and self.disk.has_room_to_checkpoint and self._health(server) == "well":
            with suppress(OSError):  # no state file is worth a server that cannot be stopped
                self._record("stopping", server.pid, server.ports)
                if server.shut_down(give_up=lambda: self.disk.is_full):
                    self._record("stopped", 0, server.ports)
        server.kill()
        return True

    def _needs_restart(self, server: ServerProcess) -> bool:
        health = self._health(server)
        return health == "panicked" or (health == "read-only" and self.disk.has_room_to_write)

    def _health(self, server: ServerProcess) -> Health:
        from lattice_store.server.health import health_of

        try:
            return health_of(self._connection(server))
        except OSError:  # the password is lost
            return "unknown"

    def _find(self) -> ServerProcess | None:
        return self._recorded("ready") or next((s for s in all_servers() if self.layout.is_at(s.root)), None)

    def _recorded(self, phase: str) -> ServerProcess | None:
        """Our server, if it is alive and the state file gives it this phase."""
        recorded_phase, pid, _ = self._state()
        server = server_with_pid(pid) if recorded_phase == phase and self.layout.password.exists() else None
        return server if server and self.layout.is_at(server.root) else None

    def _state(self) -> tuple[str, int, Ports | None]:
        try:
            state = json.loads(self.layout.state.read_bytes())
            return state["phase"], abs(int(state["pid"])), Ports(*(int(port) % 65536 for port in state["ports"]))
        except (OSError, ValueError, LookupError, TypeError):
            return "unknown", 0, None

    def _record(self, phase: str, pid: int, ports: Ports) -> None:
        write_private(self.layout.state, json.dumps({"phase": phase, "pid": pid, "ports": ports}))

    def _connection(self, server: ServerProcess) -> Connection:
        password = self.layout.password.read_text(encoding="utf-8").strip()
        ports = server.ports
        return Connection(ports.bolt_uri, "neo4j", password, "neo4j", ports.browser_url, self.layout.root.parent)

    @cached_property
    def _lock(self) -> BaseFileLock:
        """One for the object, so that a thread that holds it may take it again."""
        from filelock import FileLock

        return FileLock(self.layout.lock)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """No leftovers are there as the block begins, or once it has ended."""
        from filelock import Timeout

        self.layout.create()
        try:
            held = self._lock.acquire(timeout=1)
        except Timeout:
            log.info("Waiting for another command that is starting, stopping or copying Neo4j")
            held = self._lock.acquire()
        with held:
            self.layout.clear_leftovers()
            try:
                yield
            finally:
                self.layout.clear_leftovers()

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno == errno.ENOSPC and self.disk.is_full:
                raise self.disk.shortage("Neo4j to start") from error
            raise ServerError(
                f"cannot use {error.filename or self.layout.root}: {error.strerror or error}; "
                "LATTICE_STORE_HOME and LATTICE_STORE_CACHE choose the local server's folders"
            ) from error
