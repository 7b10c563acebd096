"""A recording's matrix, kept on disk by the digest of its file, so that the network hears it once.

A file holds the rows as float16, then JSON with the tokens, then its length and a checksum in four bytes each. One
that does not match is treated as absent. Reading one needs neither torch nor PyAV.
"""

from __future__ import annotations

import hashlib
import io
import json
import os
import tempfile
import time
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_store.recognizers.audio import Recording
from lattice_store.recognizers.ctc.alphabet import alphabet_of
from lattice_store.recognizers.ctc.matrix import Matrix
from lattice_store.recognizers.ctc_network import network_named
from lattice_store.support.errors import file_error
from lattice_store.support.folders import cache_folder, move
from lattice_store.support.reporting import log, progress

MAX_CACHE_BYTES = 10 * 10**9  # 850 hours of the default recognizer's
_LAYOUT = 1  # raise it when the file, the decoding of audio or the cutting into windows changes
_MAPPED_BYTES = 1 << 20  # a bigger file is mapped, not read
_ABANDONED_SECONDS = 86_400


class Heard(NamedTuple):
    rows: NDArray[np.float16]
    facts: dict[str, Any]  # tokens, blank, separator, frame_seconds, damage

    def matrix(self, separator: str | None = None) -> Matrix:
        alphabet = alphabet_of(tuple(self.facts["tokens"]), self.facts["blank"], separator or self.facts["separator"])
        return Matrix(self.rows, alphabet, frame_seconds=self.facts["frame_seconds"])


def digest_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise file_error(path, None, f"cannot be read: {error.strerror}") from None


def cached(digest: str, recognizer: str) -> Heard | None:
    path = _path(digest, recognizer)
    try:
        is_big = path.stat().st_size > _MAPPED_BYTES
        heard = _parse(np.memmap(path, np.uint8, "r") if is_big else np.fromfile(path, np.uint8))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, KeyError, TypeError):
        log.info("the cached matrix %s is damaged; making it again", path)
        return None
    with suppress(OSError):
        path.touch()
    return heard


def hear(recording: Path, digest: str, recognizer: str, name: str | None = None) -> Heard:
    """From the cache, or else from the network. `name` is the recording's in messages."""
    if heard := cached(digest, recognizer):
        return heard
    sound, path = Recording(recording, name=name), _path(digest, recognizer)
    seconds = sound.declared_seconds  # what is no audio at all fails here, before a model is loaded
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _tidy(path.parent)
        with tempfile.TemporaryDirectory(prefix="unfinished-", dir=path.parent) as scratch:
            with Path(scratch, path.name).open("wb") as file:
                _write(file, sound, seconds, recognizer)
            move(Path(scratch, path.name), path)
    except OSError as error:
        log.warning("cannot keep the matrix in %s (%s); set LATTICE_STORE_CACHE", path.parent, error.strerror)
    if heard := cached(digest, recognizer):
        return heard
    _write(memory := io.BytesIO(), sound, seconds, recognizer)
    return _parse(np.frombuffer(memory.getbuffer(), np.uint8))


def _path(digest: str, recognizer: str) -> Path:
    """A model in a folder is another one once any of its files has changed."""
    identity: list[Any] = [recognizer]
    if os.path.isdir(recognizer):  # noqa: PTH112 (never raises)
        files = sorted(it for it in Path(recognizer).iterdir() if it.is_file())
        identity += [(it.name, it.stat().st_size, it.stat().st_mtime_ns) for it in files]
    model = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]
    return cache_folder() / f"matrices-{_LAYOUT}" / f"{digest}-{model}.ctc"


def _write(file: IO[bytes], sound: Recording, seconds: float | None, recognizer: str) -> None:
    network, checksum, frames = network_named(recognizer), 0, 0
    sound.rate = network.rate
    with progress(f"Seconds of {Path(sound.name).name}", None if seconds is None else round(seconds)) as advance:
        for rows in network.rows_of(sound.blocks()):
            file.write(data := rows.astype("<f2").tobytes())
            advance(round((frames + len(rows)) * network.frame_seconds) - round(frames * network.frame_seconds))
            checksum, frames = zlib.crc32(data, checksum), frames + len(rows)
    facts = {name: getattr(network, name) for name in ("tokens", "blank", "separator", "frame_seconds")}
    text = json.dumps({**facts, "damage": sound.damage}).encode()
    file.write(text + len(text).to_bytes(4, "little") + zlib.crc32(text, checksum).to_bytes(4, "little"))


def _parse(data: NDArray[np.uint8]) -> Heard:
    length, checksum = np.frombuffer(data[-8:].tobytes(), "<u4").tolist()
    if zlib.crc32(data[:-8].data) != checksum:
        raise ValueError("wrong checksum")
    facts = json.loads(data[-8 - length : -8].tobytes())
    return Heard(np.asarray(data[: -8 - length]).view("<f2").reshape(-1, len(facts["tokens"])), facts)


@cache
def _tidy(folder: Path) -> None:
    """Once in a process: drop the least used matrices past the limit, and what a killed process left."""
    with suppress(OSError):
        size_bytes = 0
        for status, path in sorted(((it.stat(), it) for it in folder.rglob("*.ctc")), key=lambda it: -it[0].st_mtime):
            size_bytes += status.st_size
            if path.parent != folder and status.st_mtime < time.time() - _ABANDONED_SECONDS:
                path.unlink()
                path.parent.rmdir()
            elif path.parent == folder and size_bytes > MAX_CACHE_BYTES:
                path.unlink()
