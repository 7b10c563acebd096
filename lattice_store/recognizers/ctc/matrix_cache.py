"""A recording's matrix, kept on disk by the digest of its file, so that the network runs on it once.

A file holds the rows as float16, then JSON with the tokens, then its length and a checksum in four bytes each. One
that does not match is treated as absent. Reading one needs neither torch nor PyAV.
"""

from __future__ import annotations

import hashlib
import io
import json
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_store.media.audio import Recording
from lattice_store.media.files import Media
from lattice_store.recognizers.ctc.alphabet import alphabet_of
from lattice_store.recognizers.ctc.matrix import Matrix
from lattice_store.recognizers.ctc.network import network_of
from lattice_store.support.folders import move
from lattice_store.support.recording_cache import Owner
from lattice_store.support.reporting import log, progress

_LAYOUT = 1  # raise it when the file, the decoding of audio or the cutting into windows changes
_MAPPED_BYTES = 1 << 20  # a bigger file is mapped, not read

Model = tuple[str, str]  # its name and revision


class Output(NamedTuple):
    rows: NDArray[np.float16]
    facts: dict[str, Any]  # tokens, blank, separator, frame_seconds, damage

    def matrix(self, separator: str | None = None) -> Matrix:
        alphabet = alphabet_of(tuple(self.facts["tokens"]), self.facts["blank"], separator or self.facts["separator"])
        return Matrix(self.rows, alphabet, frame_seconds=self.facts["frame_seconds"])


def cached(owner: Owner, model: Model, track: int | None) -> Output | None:
    path = _path(owner, model, track)
    try:
        is_big = path.stat().st_size > _MAPPED_BYTES
        output = _parse(np.memmap(path, np.uint8, "r") if is_big else np.fromfile(path, np.uint8))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValueError, KeyError, TypeError):
        log.info("the cached matrix %s is damaged; making it again", path)
        return None
    with suppress(OSError):
        path.touch()
    return output


def output_of(media: Media, model: Model) -> Output:
    """From the cache, or else from the network."""
    owner = Owner(media.id, media.digest)
    if output := cached(owner, model, media.track):
        return output
    sound, path = Recording(media.path, name=media.name, track=media.track), _path(owner, model, media.track)
    seconds = sound.declared_seconds  # what is no audio at all fails here, before a model is loaded
    try:
        with tempfile.TemporaryDirectory(prefix="unfinished-", dir=owner.opened()) as scratch:
            (draft := Path(scratch, path.name)).touch(mode=0o600)
            with draft.open("wb") as file:
                _write(file, sound, seconds, model)
            move(draft, path)
    except OSError as error:
        log.warning("cannot keep the matrix in %s (%s); set LATTICE_STORE_CACHE", path.parent, error.strerror)
    if output := cached(owner, model, media.track):
        return output
    _write(memory := io.BytesIO(), sound, seconds, model)
    return _parse(np.frombuffer(memory.getbuffer(), np.uint8))


def _path(owner: Owner, model: Model, track: int | None) -> Path:
    return owner.folder / f"{hashlib.sha256(json.dumps([_LAYOUT, model, track]).encode()).hexdigest()[:16]}.ctc"


def _write(file: IO[bytes], sound: Recording, seconds: float | None, model: Model) -> None:
    network, checksum, frames = network_of(*model), 0, 0
    sound.rate = network.rate
    with progress(f"Seconds of {Path(sound.name).name}", None if seconds is None else round(seconds)) as advance:
        for rows in network.rows_of(sound.blocks()):
            file.write(data := rows.astype("<f2").tobytes())
            advance(round((frames + len(rows)) * network.frame_seconds) - round(frames * network.frame_seconds))
            checksum, frames = zlib.crc32(data, checksum), frames + len(rows)
    facts = {name: getattr(network, name) for name in ("tokens", "blank", "separator", "frame_seconds")}
    text = json.dumps({**facts, "damage": sound.damage}).encode()
    file.write(text + len(text).to_bytes(4, "little") + zlib.crc32(text, checksum).to_bytes(4, "little"))


def _parse(data: NDArray[np.uint8]) -> Output:
    length, checksum = np.frombuffer(data[-8:].tobytes(), "<u4").tolist()
    if zlib.crc32(data[:-8].data) != checksum:
        raise ValueError("wrong checksum")
    facts = json.loads(data[-8 - length : -8].tobytes())
    return Output(np.asarray(data[: -8 - length]).view("<f2").reshape(-1, len(facts["tokens"])), facts)
