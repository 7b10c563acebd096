"""Compiled language models on disk, by digest, memory-mapped when read.

A file is a line of JSON, then arrays padded to 64 bytes: the vocabulary, the trie and its bounds. The line has their
types and sizes, and a checksum of all else. A file that does not match is treated as absent, and so gets rebuilt.
"""

from __future__ import annotations

import hashlib
import json
import mmap
import os
import shutil
import tempfile
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from lattice_store.model.language_model import LanguageModel, Trie
from lattice_store.search.expansion.history_bounds import HistoryBounds, bounds_of, remember_bounds
from lattice_store.support.folders import cache_folder, private_cache
from lattice_store.support.reporting import log

_LAYOUT = 3  # raise it when the trie, its bounds or the reading of model files changes
_ALIGNMENT = 64
_BLOCK_BYTES = 4096
_SMALLEST_FILE_BYTES = 200_000  # a smaller file is read as fast as its cached form
MAX_CACHE_BYTES = 10 * 10**9
_SCRATCH_PREFIX = "unfinished-"
_ABANDONED_SECONDS = 3600


def _folder() -> Path:
    return cache_folder() / f"models-{_LAYOUT}"


def cached_model(digest: str) -> LanguageModel | None:
    path = _folder() / f"{digest}.trie"
    try:
        with path.open("rb") as file:
            header = json.loads(file.readline(4096))
            offset = file.tell()
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)  # writable, so kernels compile only once
        arrays = []
        for dtype, count in header["arrays"]:
            offset += -offset % _ALIGNMENT
            arrays.append(np.frombuffer(data, np.dtype(dtype), count, offset))
            offset += arrays[-1].nbytes
        if _checksum(digest, header["order"], arrays) != header["checksum"]:
            raise ValueError("wrong checksum")
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError, SyntaxError, OverflowError):
        log.info("the cached model %s is damaged; building it again", path)
        return None
    with suppress(OSError):
        path.touch()
    first_bound = 1 + len(Trie._fields)
    words, trie = tuple(arrays[0].tobytes().decode().split("\n")), Trie(*arrays[1:first_bound])
    model = LanguageModel(words, trie, header["order"])
    remember_bounds(model, HistoryBounds(*arrays[first_bound:]))
    vars(model)["digest"] = digest  # saves hashing it again
    return model


def keep_model(model: LanguageModel) -> None:
    arrays: list[Any] = [np.frombuffer("\n".join(model.words).encode(), np.uint8), *model.trie, *bounds_of(model)]
    header = {
        "order": model.order,
        "arrays": [(array.dtype.str, len(array)) for array in arrays],
        "checksum": _checksum(model.digest, model.order, arrays),
    }
    _write(f"{model.digest}.trie", [json.dumps(header).encode() + b"\n", *(array.data for array in arrays)])
    with suppress(OSError):
        _drop_abandoned()
        _drop_least_used()


def forget_model(digest: str) -> None:
    for path in cache_folder().glob(f"models-*/{digest}.trie"):
        path.unlink(missing_ok=True)


def model_of_file(path: Path, read: Callable[[], LanguageModel], *settings: str | None) -> LanguageModel:
    """The cached form of a model file, while its size, its change times and the settings of `read` stay the same."""
    if not path.is_file() or (status := path.stat()).st_size < _SMALLEST_FILE_BYTES:
        return read()
    identity = os.fsencode(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino
    link = f"{hashlib.sha256(repr((identity, settings)).encode()).hexdigest()}.link"
    with suppress(OSError, ValueError):
        if model := cached_model((_folder() / link).read_text(encoding="ascii")):
            return model
    model = read()
    keep_model(model)
    _write(link, [model.digest.encode()])
    return model


def _checksum(digest: str, order: int, arrays: list[Any]) -> int:
    """A CRC of the sum of each block, which takes a third as long as one of every byte."""
    checksum = zlib.crc32(repr([digest, order, [(array.dtype.str, len(array)) for array in arrays]]).encode())
    for array in arrays:
        blocks, rest = np.split(array.view(np.uint8), [array.nbytes - array.nbytes % _BLOCK_BYTES])
        sums = blocks.view(np.uint64).reshape(-1, _BLOCK_BYTES // 8).sum(axis=1)
        checksum = zlib.crc32(rest.data, zlib.crc32(sums.data, checksum))
    return checksum


def _write(name: str, blocks: Iterable[bytes | memoryview]) -> None:
    """Whole or not at all. Work goes on without the cache if it cannot be written."""
    try:
        private_cache(_folder().name)
        with tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=_folder()) as scratch:
            with Path(scratch, name).open("wb") as file:
                for block in blocks:
                    file.write(bytes(-file.tell() % _ALIGNMENT))
                    file.write(block)
            Path(scratch, name).replace(_folder() / name)
    except OSError as error:
        log.warning("cannot keep the compiled model in %s (%s); set LATTICE_STORE_CACHE", _folder(), error.strerror)


def _drop_abandoned() -> None:
    """What a process that was killed as it wrote has left."""
    for scratch in _folder().glob(f"{_SCRATCH_PREFIX}*"):
        if scratch.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
            shutil.rmtree(scratch)


def _drop_least_used() -> None:
    newest_first = sorted(cache_folder().glob("models-*/*.trie"), key=lambda path: -path.stat().st_mtime)
    size_bytes = 0
    for path in newest_first:
        size_bytes += path.stat().st_size
        if size_bytes > MAX_CACHE_BYTES and path != newest_first[0]:
            with suppress(PermissionError):  # Windows keeps a file that a process has mapped
                path.unlink()
