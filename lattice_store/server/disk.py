"""Room on the disk of the local store. Work stops while some is left, since Neo4j fares badly once none is."""

from __future__ import annotations

import math
import shutil
from contextlib import suppress
from pathlib import Path

from lattice_store.server.layout import Layout
from lattice_store.support.errors import ServerError

LOG_FILE_BYTES = 16 << 20
_RESERVE_BYTES = LOG_FILE_BYTES + (32 << 20)  # Neo4j takes a log file, or 32 MiB of a store file, at a time
_START_BYTES = 8 << 20
_FIRST_START_BYTES = 2 * LOG_FILE_BYTES + (24 << 20)  # a log for each database, their stores, and the Browser
_NO_ROOM_BYTES = 1 << 20
# Of a node or a relationship, with its properties and index entries.
_LEAST_ROW_BYTES, _USUAL_ROW_BYTES = 100, 200


class Disk:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    @property
    def free_bytes(self) -> float:
        """Infinite if the folder is out of sight, as it is for a Dask worker in a container."""
        try:
            return shutil.disk_usage(self._layout.data if self._layout.data.exists() else self._layout.root).free
        except OSError:
            return math.inf

    @property
    def is_full(self) -> bool:
        return self.free_bytes < _NO_ROOM_BYTES

    @property
    def has_room_to_write(self) -> bool:
        return self.free_bytes >= self._bytes_to_write()

    @property
    def has_room_to_checkpoint(self) -> bool:
        return self.free_bytes >= _START_BYTES + self._unflushed_bytes()

    def require_room_to_start(self, recovers: bool) -> None:
        """Less than writing needs, so that a store on a nearly full disk can still be read."""
        if not self._layout.has_database("system"):
            if self.free_bytes < _FIRST_START_BYTES:
                raise self.shortage("a new store", _FIRST_START_BYTES)
        elif not (self.has_room_to_checkpoint if recovers else self.free_bytes >= _START_BYTES):
            raise self.shortage("Neo4j to start")

    def require_room_to_write(self) -> None:
        if not self.has_room_to_write:
            raise self.shortage("Neo4j to write")

    def require_room_for(self, what: str, new_rows: int, stored_rows: int) -> None:
        """Refuse rows that would not fit even if they were small, and took the place of all that was ever deleted."""
        store_bytes = bytes_in(self._layout.data / "databases" / "neo4j")
        reusable_bytes = max(0, store_bytes - stored_rows * _LEAST_ROW_BYTES) + 2 * self._unflushed_bytes()
        if new_rows * _LEAST_ROW_BYTES > self.free_bytes + reusable_bytes:
            raise self.shortage(what, _usual_bytes(new_rows))

    def require_room_to_copy(self, rows: int) -> None:
        """Refuse a second store that would not fit even if its rows were small."""
        least_bytes = min(rows * _LEAST_ROW_BYTES, bytes_in(self._layout.data))
        if self.free_bytes < _FIRST_START_BYTES + _RESERVE_BYTES + least_bytes:
            raise self.shortage_for_copy(rows)

    def shortage_for_copy(self, rows: int, written_bytes: int = 0) -> ServerError:
        """`written_bytes` is how far a copy got before it ran out of room."""
        return self.shortage("a copy of the store", max(_FIRST_START_BYTES + _usual_bytes(rows), 2 * written_bytes))

    def shortage(self, purpose: str, job_bytes: int = 0) -> ServerError:
        free_bytes, needed_bytes = self.free_bytes, self._bytes_to_write() + job_bytes
        more_mb = math.ceil(max(needed_bytes - free_bytes, _START_BYTES) / 1e6)
        return ServerError(
            f"the disk of {self._layout.root.parent} is too full for {purpose}: {free_bytes / 1e6:,.0f} MB are free, "
            f"and at least {more_mb:,} MB more are needed. Nothing stored is lost; free some space there, and run the "
            "command again"
        )

    def _bytes_to_write(self) -> int:
        return _RESERVE_BYTES + self._unflushed_bytes()

    def _unflushed_bytes(self) -> int:
        """What a checkpoint or a recovery may add to the store's files. A change takes twice that in the log."""
        return bytes_in(self._layout.data / "transactions" / "neo4j") // 2


def _usual_bytes(rows: int) -> int:
    """Until a checkpoint, the log holds them too: at most about 500 MB of it."""
    return rows * _USUAL_ROW_BYTES + min(2 * rows * _USUAL_ROW_BYTES, 500 << 20)


def bytes_in(folder: Path) -> int:
    size_bytes = 0
    with suppress(OSError):
        for path in folder.rglob("*"):
            with suppress(OSError):  # Neo4j prunes its logs meanwhile
                size_bytes += path.stat().st_size
    return size_bytes
