"""Neo4j's process. It is known by its command line, which names its folder and ports, never by a pid alone."""

from __future__ import annotations

import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import psutil

from lattice_store.support.folders import move

CAN_SHUT_DOWN = sys.platform != "win32"  # Windows has no signal that asks a process to end
_MAIN_CLASS = "org.neo4j.server.CommunityEntryPoint"
_PORTS_OPTION = "-Dlattice_store.ports="
_STOP_SECONDS = 120


class Ports(NamedTuple):
    bolt: int
    http: int

    @property
    def bolt_uri(self) -> str:
        return f"bolt://127.0.0.1:{self.bolt}"

    @property
    def browser_url(self) -> str:
        return f"http://127.0.0.1:{self.http}/browser/"


@dataclass(frozen=True)
class ServerProcess:
    process: psutil.Process  # it remembers its start time, and sends no signal to a later owner of the pid
    root: Path
    ports: Ports

    @property
    def pid(self) -> int:
        return self.process.pid

    def is_alive(self) -> bool:
        try:
            # On Linux a process looks dead once its first thread is, while the others may still hold files and ports.
            return self.process.is_running() and (
                self.process.status() != psutil.STATUS_ZOMBIE or self.process.num_threads() > 1
            )
        except (psutil.NoSuchProcess, psutil.AccessDenied):
            return False

    def shut_down(self, give_up: Callable[[], bool]) -> bool:
        """Ask it to end, and say whether it did. Only for a server that is well: see `transaction_log`."""
        with suppress(psutil.NoSuchProcess):
            self.process.terminate()
        return self._await_end(give_up)

    def kill(self) -> None:
        """Safe at any time: the next start recovers from the transaction log."""
        with suppress(psutil.NoSuchProcess):
            self.process.kill()
        self._await_end(lambda: False)

    def _await_end(self, give_up: Callable[[], bool]) -> bool:
        deadline = time.monotonic() + _STOP_SECONDS
        while self.is_alive():
            if give_up() or time.monotonic() > deadline:
                return False
            time.sleep(0.05)
        return True


def server_with_pid(pid: int) -> ServerProcess | None:
    try:
        process = psutil.Process(pid)
        arguments = process.cmdline()
    except (psutil.Error, OSError):  # macOS and Windows give the latter for some of the system's processes
        return None
    if len(arguments) < 6:
        return None
    ports, main_class, home, _, _ = arguments[-5:]
    if main_class != _MAIN_CLASS or not ports.startswith(_PORTS_OPTION):
        return None
    bolt, http = ports.removeprefix(_PORTS_OPTION).split(",")
    return ServerProcess(process, Path(home.removeprefix("--home-dir=")), Ports(int(bolt), int(http)))


def all_servers() -> Iterator[ServerProcess]:
    """Every server that lattice-store runs on this machine, from any home folder."""
    return filter(None, map(server_with_pid, psutil.pids()))


def launch(java: Sequence[str], root: Path, conf: Path, ports: Ports, log: Path) -> ServerProcess:
    """Run Neo4j in a session of its own, out of reach of the terminal's Ctrl-C and hang-up."""
    own = [f"{_PORTS_OPTION}{ports.bolt},{ports.http}", _MAIN_CLASS, f"--home-dir={root}", f"--config-dir={conf}"]
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    if log.exists():
        move(log, log.with_suffix(".previous.log"))
    with log.open("wb") as output:
        child = subprocess.Popen(
            [*java, *own, "--console-mode"],
            cwd=root,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            creationflags=flags,
        )
    server = ServerProcess(psutil.Process(child.pid), root, ports)
    threading.Thread(target=child.wait, daemon=True).start()  # a long-lived client would otherwise keep a zombie
    return server
