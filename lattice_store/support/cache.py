"""The one disk cache: Python values by folder and key. Their arrays are mapped, not read.

A file is joblib's, and then a checksum. One that does not match counts as absent.
"""

from __future__ import annotations

import hashlib
import json
import secrets
import shutil
import time
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lattice_store.support.folders import cache_folder, move
from lattice_store.support.reporting import log

MAX_CACHE_BYTES = 20 * 10**9
_NAME = "results-1"  # raise its number when any key would get another value
_OLDER = "models-*", "matrices-1", "s*-1.sqlite"  # of release 0.1.0, which may hold what is to be deleted
_ABANDONED_SECONDS = 3600


def root() -> Path:
    return cache_folder() / _NAME


def find(folder: str, key: object) -> Any:
    import joblib

    try:
        data = np.memmap(path := path_of(folder, key), np.uint8, "r")
        if data[-4:].tobytes() == _checksum(data[:-4]):
            with suppress(OSError):
                path.touch()
            return joblib.load(path, mmap_mode="c")  # writable, so that kernels compile only once
    except (OSError, ValueError, ImportError, AttributeError):  # the last two: its class has moved
        pass
    return None


def keep(folder: str, key: object, value: object) -> None:
    """Whole or not at all. Work goes on without the cache if it cannot be written."""
    import joblib

    path = path_of(folder, key)
    draft = path.with_name(f"unfinished-{secrets.token_hex(8)}")
    try:
        _tidy(root())
        for parent in reversed(path.parents[: len(Path(folder).parts) + 1]):
            parent.mkdir(mode=0o700, exist_ok=True)
        draft.touch(mode=0o600)
        joblib.dump(value, draft)
        checksum = _checksum(np.memmap(draft, np.uint8, "r"))
        with draft.open("ab") as file:
            file.write(checksum)
        move(draft, path)
    except OSError as error:
        _warn_once(cache_folder(), error.strerror)
        with suppress(OSError):
            draft.unlink()


def path_of(folder: str, key: object) -> Path:
    return root() / folder / hashlib.sha256(json.dumps(key).encode()).hexdigest()[:32]


def drop_older() -> None:
    for path in (it for pattern in _OLDER for it in cache_folder().glob(pattern)):
        if path.is_dir() and all(it.suffix in (".trie", ".link", ".ctc") for it in path.glob("*.*")):
            shutil.rmtree(path)
        elif path.name in ("scores-1.sqlite", "states-1.sqlite"):
            path.unlink()


def _checksum(data: Any) -> bytes:
    return zlib.crc32(data, 1).to_bytes(4)


@cache
def _warn_once(folder: Path, reason: str | None) -> None:
    log.warning("cannot keep results in %s (%s); set LATTICE_STORE_CACHE", folder, reason)


@cache
def _tidy(folder: Path) -> None:
    """Once in a process: drop what a killed one left, and the least used past the limit."""
    folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with suppress(OSError):
        if all(it.name.startswith(("jars", "kernels", "models-", _NAME)) for it in folder.parent.iterdir()):
            folder.parent.chmod(0o700)  # unless it is not ours alone
    with suppress(OSError):
        drop_older()
        files, size_bytes = {it: it.stat() for it in folder.rglob("*") if it.is_file()}, 0
        for path, status in sorted(files.items(), key=lambda it: -it[1].st_mtime):
            size_bytes += status.st_size
            is_abandoned = path.name.startswith("unfinished-") and status.st_mtime < time.time() - _ABANDONED_SECONDS
            if is_abandoned or (size_bytes > MAX_CACHE_BYTES and status.st_size > 100):  # the tiny ones are marks
                path.unlink()
