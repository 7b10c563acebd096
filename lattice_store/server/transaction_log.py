"""Neo4j's transaction log: tell whether it has grown, and repair the one damage that Neo4j does to it.

When the disk fills during a write, the part of the buffer that did fit stays in the buffer too, and a clean shutdown
writes it again (`PhysicalFlushableChannel.close`). Recovery then reads the copy as the rest of the broken transaction.
We never shut such a server down cleanly, but the operating system may.
"""

from __future__ import annotations

import hashlib
import os
from pathlib import Path

from lattice_store.server.layout import Layout
from lattice_store.support.reporting import log

_BLOCK_BYTES = 512  # a disk fills at the end of a block
_LARGEST_BUFFER_BYTES = 4 << 20
_SHORTEST_COPY_BYTES = 32  # a shorter match could be chance


def repair_logs(layout: Layout) -> None:
    """Only while no server runs."""
    for folder in (layout.data / "transactions").glob("*"):
        if (newest := newest_log(folder)) and (cut := cut_repeated_tail(newest)):
            log.warning("a full disk left %d bytes twice at the end of the log in %s; removed the copy", cut, folder)


def newest_log(folder: Path) -> Path | None:
    logs = [path for path in folder.glob("neostore.transaction.db.*") if path.suffix[1:].isdecimal()]
    return max(logs, key=lambda path: int(path.suffix[1:]), default=None)


def log_digest(layout: Layout) -> bytes:
    """Every commit to the graph changes it. Unlike a bookmark, it can be had from a server that has stopped."""
    newest = newest_log(layout.data / "transactions" / "neo4j")
    return hashlib.sha256(newest.read_bytes() if newest else b"").digest()


def cut_repeated_tail(path: Path) -> int:
    """If the file ends in a copy of the bytes just before it, cut that off and give its length.

    No committed work can be lost by this: the record that ends a transaction has its number, and so occurs once.
    """
    with path.open("r+b") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - 2 * _LARGEST_BUFFER_BYTES))
        tail = file.read()
        mark = tail[-_SHORTEST_COPY_BYTES:]
        lengths = range(size % _BLOCK_BYTES, len(tail) // 2 + 1, _BLOCK_BYTES)
        shortest = max(_SHORTEST_COPY_BYTES, len(tail) - len(tail.rstrip(b"\0")) + 1)  # zeros are a log's spare room
        view = memoryview(tail)
        for length in reversed(lengths):
            if length < shortest:
                break
            if tail.endswith(mark, 0, -length) and tail.endswith(view[-length:], 0, -length):
                file.truncate(size - length)
                os.fsync(file.fileno())
                return length
    return 0
