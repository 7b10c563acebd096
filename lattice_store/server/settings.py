"""What the local server is started with: ports, memory, JVM options and `neo4j.conf`."""

from __future__ import annotations

import os
import re
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import psutil

from lattice_store.server.browser import browser_settings
from lattice_store.server.disk import LOG_FILE_BYTES
from lattice_store.server.layout import Layout
from lattice_store.server.process import Ports, all_servers
from lattice_store.support.errors import InputError

USUAL_PORTS = Ports(bolt=7687, http=7474)
_MEGABYTE = 1 << 20
_SMALLEST_HEAP_MB = 256
# Less inlining makes the optimizing compiler finish sooner, which matters when it shares few cores with a first load.
_THROUGHPUT_OPTIONS = "-XX:+UseParallelGC", "-XX:FreqInlineSize=75", "-XX:MaxInlineLevel=9", "-XX:InlineSmallCode=1000"
_FIXED_SETTINGS = {
    "server.default_listen_address": "127.0.0.1",
    "server.default_advertised_address": "127.0.0.1",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    "server.bolt.telemetry.enabled": "false",
    # With no room for the next log file, Neo4j then turns read-only and does not fail halfway. On Linux only.
    "db.tx_log.preallocate": "true",
    "db.checkpoint.interval.time": "20s",  # only a checkpoint gives the log's room back, and shortens a recovery
    "db.tx_log.rotation.retention_policy": "keep_none",
    "db.tx_log.rotation.size": str(LOG_FILE_BYTES),
    "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
}


@contextmanager
def reserved_ports(preferred: Ports | None) -> Iterator[Ports]:
    """The preferred ports where they are free, else ones that the system picks, held until the block ends.

    Launch the server inside the block. Neo4j binds only at the end of its start, and until then its command line
    tells other homes that the ports are taken.
    """
    with ExitStack() as held:

        def reserve(port: int) -> int:
            while True:
                try:
                    if port and sys.platform != "linux":
                        _check_no_listener_on_all_addresses(port)
                    found: int = held.enter_context(socket.create_server(("127.0.0.1", port))).getsockname()[1]
                    if not any(found in server.ports for server in all_servers()):
                        return found
                except OSError:
                    if port == 0:
                        raise
                port = 0

        yield Ports(*map(reserve, preferred or (0, 0)))


def _check_no_listener_on_all_addresses(port: int) -> None:
    """macOS and Windows would let us bind 127.0.0.1 beside it, and so take the clients of a Neo4j in Docker."""
    with socket.socket() as probe:
        if sys.platform != "win32":  # there it would mean: take the port from its owner
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(("", port))


def heap_megabytes() -> int:
    text = os.environ.get("LATTICE_STORE_HEAP", "").strip()
    if not text:
        return min(2048, _memory_megabytes() // 2)
    size = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *([mg])(?:i?b)?", text, re.IGNORECASE)
    megabytes = int(float(size[1]) * (1024 if size[2] in "gG" else 1)) if size else 0
    largest = _memory_megabytes() - 2 * _page_cache_megabytes()
    if not _SMALLEST_HEAP_MB <= megabytes <= largest:
        raise InputError(
            f"LATTICE_STORE_HEAP is '{text}'; give a size from {_SMALLEST_HEAP_MB}m to {largest}m, such as 800m or 4g"
        )
    return megabytes


def jvm_options() -> list[str]:
    return [f"-Xmx{heap_megabytes()}m", *_THROUGHPUT_OPTIONS]


def write_configuration(layout: Layout, ports: Ports) -> None:
    settings = {
        **_FIXED_SETTINGS,
        **browser_settings(ports.browser_url),
        "server.bolt.listen_address": f"127.0.0.1:{ports.bolt}",
        "server.bolt.advertised_address": f"127.0.0.1:{ports.bolt}",
        "server.http.listen_address": f"127.0.0.1:{ports.http}",
        "server.http.advertised_address": f"127.0.0.1:{ports.http}",
        "server.memory.pagecache.size": f"{_page_cache_megabytes()}m",
    }
    lines = ["# lattice-store writes this file at every start.", *(f"{key}={value}" for key, value in settings.items())]
    (layout.conf / "neo4j.conf").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _page_cache_megabytes() -> int:
    return _memory_megabytes() // 8  # a ceiling: Neo4j takes pages as the store grows


def _memory_megabytes() -> int:
    return int(psutil.virtual_memory().total) // _MEGABYTE
