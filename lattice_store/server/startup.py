"""From nothing, or from whatever an interrupted command left, to a server that answers. The caller holds the lock."""

from __future__ import annotations

import secrets
import time
from pathlib import Path

from neo4j.exceptions import AuthError, DriverError, Neo4jError

from lattice_store.server.admin import cause_in, run_admin
from lattice_store.server.bolt import ask
from lattice_store.server.browser import add_our_pages
from lattice_store.server.connection import Connection
from lattice_store.server.disk import Disk
from lattice_store.server.jars import neo4j_jars
from lattice_store.server.java import java_command
from lattice_store.server.layout import Layout, write_private
from lattice_store.server.process import Ports, ServerProcess, launch
from lattice_store.server.settings import USUAL_PORTS, jvm_options, reserved_ports, write_configuration
from lattice_store.server.transaction_log import repair_logs
from lattice_store.support.errors import ServerError
from lattice_store.support.folders import move
from lattice_store.support.reporting import log, progress

_START_SECONDS = 600  # recovery after a crash replays the transaction log
_PORT_RETRIES = 2  # another program may take a port before Neo4j binds it


def prepare_data(layout: Layout) -> None:
    """Undo an unfinished first start or restore. With no database yet, put an empty folder on trial."""
    layout.undo_trial()
    if not layout.has_database("neo4j") and not layout.has_database("system"):
        layout.begin_trial(layout.clear_scratch())


def start_process(layout: Layout, last_ports: Ports | None, note: str) -> ServerProcess:
    options = jvm_options()
    java = java_command(layout.root / "java-options", _class_path(layout))
    log.info("%s", note)
    repair_logs(layout)
    for preferred in (last_ports or USUAL_PORTS, *[None] * _PORT_RETRIES):
        with reserved_ports(preferred) as ports:
            write_configuration(layout, ports)
            _ensure_password(layout)
            server = launch([*java, *options], layout.root, layout.conf, ports, layout.log)
        if await_start(layout, server):
            return server
        if b"already in use" not in layout.log.read_bytes():
            break
    raise _failure(layout, "Neo4j did not start", layout.log)


def await_start(layout: Layout, server: ServerProcess) -> bool:
    """Whether the process finished starting, rather than ended."""
    deadline = time.monotonic() + _START_SECONDS
    with progress("Starting Neo4j"):
        while server.is_alive():
            if not layout.log.exists() or b" Started." in layout.log.read_bytes():
                return True
            if Disk(layout).is_full:  # its log can tell us no more
                server.kill()
                raise Disk(layout).shortage("Neo4j to start")
            if time.monotonic() > deadline:
                raise ServerError(f"Neo4j is still starting after {_START_SECONDS} s; see {layout.log}")
            time.sleep(0.1)
    return False


def holds_data(layout: Layout, connection: Connection) -> bool:
    try:
        return bool(ask(connection, "holds-data"))
    except AuthError as error:
        raise ServerError(
            f"the local Neo4j refused the password in {layout.password}; put the right one there, "
            "or delete that file to get a new one"
        ) from error
    except (Neo4jError, DriverError) as error:
        raise _failure(layout, "Neo4j cannot open its database", layout.log.with_name("debug.log")) from error


def _failure(layout: Layout, what: str, its_log: Path) -> ServerError:
    disk, cause = Disk(layout), cause_in(its_log)
    if not disk.has_room_to_write and (disk.is_full or "space" in cause):
        return disk.shortage("Neo4j to start")
    return ServerError(f"{what}: {cause}; see {its_log}")


def _class_path(layout: Layout) -> list[Path]:
    jars = neo4j_jars()
    browser = next(at for at, jar in enumerate(jars) if "neo4j-browser" in jar.name)
    add_our_pages(jars[browser], layout.root / "browser.jar")
    jars[browser] = layout.root / "browser.jar"
    return jars


def _ensure_password(layout: Layout) -> None:
    """The file is written before Neo4j is told, and Neo4j reads its first password as it makes `system`."""
    if not layout.password.exists():
        if layout.has_database("system"):
            log.warning("%s is missing; making a new password", layout.password)
            aside = layout.root / f"system-{time.time_ns()}"
            aside.mkdir()
            for part in ("transactions", "databases"):  # `system` holds the logins, and no graph data
                if (layout.data / part / "system").exists():
                    move(layout.data / part / "system", aside / part)
        write_private(layout.password, secrets.token_hex(16) + "\n")
    if not layout.has_database("system"):
        password = layout.password.read_text(encoding="utf-8").strip()
        run_admin(layout, layout.root, "set Neo4j's password", "dbms", "set-initial-password", "--", password)
