"""All that networks have computed from one recording lies in one folder, so that it can be deleted as one.

A folder is named for the recording's digest. An empty file in it stands for each lattice id that it has served, since
a lattice from a file does not know its recording.
"""

from __future__ import annotations

import hashlib
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lattice_store.support.folders import cache_folder, private_cache

MAX_CACHE_BYTES = 10 * 10**9
_NAME = "recordings"
_UNSORTED = "matrices-1", "scores-1.sqlite", "states-1.sqlite"  # release 0.1.0 kept all recordings' together


class Owner(NamedTuple):
    lattice_id: str
    digest: str | None = None  # of its recording; None for what is made from the text alone

    @property
    def folder(self) -> Path:
        return cache_folder() / _NAME / (self.digest or _mark(self.lattice_id))

    def opened(self) -> Path:
        """Its folder, ready to be written, and marked as just used. Raises `OSError`."""
        _tidy(private_cache(_NAME))
        self.folder.mkdir(mode=0o700, exist_ok=True)
        (self.folder / _mark(self.lattice_id)).touch(mode=0o600)
        return self.folder


def forget(owners: Iterable[Owner]) -> None:
    """Raises `OSError` if anything of theirs is left."""
    names = {name for it in owners for name in (it.digest, _mark(it.lattice_id))}
    _drop_unsorted()
    for folder in (cache_folder() / _NAME).glob("*/"):
        with suppress(FileNotFoundError):
            if folder.name in names or any(it.name in names for it in folder.iterdir()):
                shutil.rmtree(folder)


def _mark(lattice_id: str) -> str:
    return "of-" + hashlib.sha256(os.fsencode(lattice_id)).hexdigest()[:24]


def _drop_unsorted() -> None:
    for path in (cache_folder() / name for name in _UNSORTED):
        if path.is_dir():
            shutil.rmtree(path)
        elif path.exists():
            path.unlink()


@cache
def _tidy(root: Path) -> None:
    """Once in a process: drop the least used past the limit."""
    with suppress(OSError):
        _drop_unsorted()
        files = {folder: [it.stat() for it in folder.rglob("*")] for folder in root.iterdir()}
        size_bytes = 0
        for folder in sorted(files, key=lambda folder: -max((it.st_mtime for it in files[folder]), default=0)):
            size_bytes += sum(it.st_size for it in files[folder])
            if size_bytes > MAX_CACHE_BYTES:
                shutil.rmtree(folder)
