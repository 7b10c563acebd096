"""A recording or a scan as a file, known by its content."""

from __future__ import annotations

import hashlib
import os
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from lattice_store.media.audio import SAMPLE_RATE, Recording
from lattice_store.media.lines import Layout
from lattice_store.support.errors import file_error


class Media(NamedTuple):
    """What a loader gives in the place of lattices, for a recognizer to work on."""

    id: str
    path: Path
    name: str  # in messages
    is_copy: bool = False  # of a pipe or a packed file; it is gone once the loader goes on
    track: int | None = None  # from 1, where the file has several
    channel: int | None = None  # from 1, where each has a speaker
    page: int | None = None  # from 0; only a scan has one
    layout: Layout | None = None  # of that page, if a file gives it

    @property
    def stream(self) -> object:
        """Which of the file's sounds it is, for a key of the cache."""
        return self.track if self.channel is None else [self.track, self.channel]

    def sound(self, rate: int = SAMPLE_RATE) -> Recording:
        return Recording(self.path, rate, self.name, self.track, self.channel)

    @property
    def digest(self) -> str:
        return digest_of(self.path)


def whole_path(path: Path) -> str:
    """As the store has it: absolute, and with no bytes that are not text."""
    return os.path.abspath(path).encode(errors="replace").decode()  # noqa: PTH100 (links stay as they were named)


def digest_of(path: Path) -> str:
    """SHA-256. A process reads a file again only once it has changed."""
    try:
        status = path.stat()
        return _digest(path.absolute(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise file_error(path, None, f"cannot be read: {error.strerror}") from None


@lru_cache(maxsize=1 << 14)
def _digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
