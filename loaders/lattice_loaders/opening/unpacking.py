"""The bytes of a file or pipe, unpacked if it is compressed."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Generator
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any

from lattice_loaders.opening.limits import MAX_COMPRESSION_RATIO, UNPACKED_ALLOWANCE_BYTES
from lattice_store.support.errors import file_error

STANDARD_INPUT = "-"
CHUNK_BYTES = 2**20
PICKLE_SUFFIXES = (".pt", ".pth", ".pkl", ".pickle")

_UNPACKERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_NOT_READ = {
    b"PK\x03\x04": "is a zip archive or a spreadsheet; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "is an Office document; save it as CSV or plain text",
    b"\x28\xb5\x2f\xfd": "is compressed with zstd; unpack it, or use gzip, bzip2 or xz",
    b"\x1f\x9d": "is packed with compress (.Z); unpack it, or use gzip, bzip2 or xz",
    b"version https://git-lfs": "is a Git LFS pointer; fetch the real file with `git lfs pull`",
}


class _Counted(io.RawIOBase):
    """A stream whose first bytes can be looked at before they are read, and that counts what was read."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.first = self._unread = stream.read(32)
        self.count = 0
        self._stream = stream

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        if self._unread:
            data, self._unread = self._unread[:size], self._unread[size:]
        else:
            data = self._stream.read(size)
        self.count += len(data)
        return data

    read1 = read


def read_chunks(path: Path, name: str) -> Generator[bytes, None, None]:
    """Chunks of about `CHUNK_BYTES`. Of a compressed file that is cut short, what is there comes before the error."""
    try:
        with nullcontext(sys.stdin.buffer) if str(path) == STANDARD_INPUT else path.open("rb") as stream:
            packed = _Counted(stream)
            unpacked = _unpacker(packed, name)
            pieces: list[bytes] = []
            total = given = 0
            try:
                while piece := unpacked.read1(CHUNK_BYTES):
                    pieces.append(piece)
                    total += len(piece)
                    if total > UNPACKED_ALLOWANCE_BYTES + MAX_COMPRESSION_RATIO * packed.count:
                        problem = f"unpacks to over {MAX_COMPRESSION_RATIO} times its size, which is the limit"
                        raise file_error(name, None, f"{problem}; if it is sound, unpack it first")
                    if total - given >= CHUNK_BYTES:
                        yield b"".join(pieces)
                        pieces, given = [], total
            except EOFError:
                if pieces:
                    yield b"".join(pieces)
                raise file_error(name, None, "the compressed data is cut short; copy or write it again") from None
            if pieces:
                yield b"".join(pieces)
    except FileNotFoundError:
        raise file_error(name, None, "no such file; check the path") from None
    except IsADirectoryError:
        raise file_error(name, None, "is a folder; give a file") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise file_error(name, None, f"cannot be read: {error.strerror}") from None
        raise file_error(name, None, f"the compressed data is damaged ({error}); copy or write it again") from None


def _unpacker(packed: Any, name: str) -> Any:
    for magic, unpacker in _UNPACKERS.items():
        if re.match(magic, packed.first):
            return unpacker(packed)
    suffix = Path(name).suffix.lower()
    if suffix in PICKLE_SUFFIXES and packed.first.startswith((b"\x80", b"PK")):
        raise file_error(name, None, "is a pickle, which is never read; save the matrix with numpy.save or safetensors")
    if suffix == ".npz":
        return packed
    for magic, problem in _NOT_READ.items():
        if packed.first.startswith(magic):
            raise file_error(name, None, problem)
    return packed
