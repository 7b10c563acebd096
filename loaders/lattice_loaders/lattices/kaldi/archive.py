"""Read the records of a binary Kaldi archive as a stream: a key, a space, and numbers."""

from __future__ import annotations

import unicodedata
from struct import Struct
from typing import Any

from lattice_loaders.opening.input_file import InputFile
from lattice_store.support.errors import InputError

KEY = rb"\s*[^\x00-\x1f]{1,2000}? "
_MAX_KEY_BYTES = 2000


class Archive:
    def __init__(self, file: InputFile) -> None:
        self.key = ""
        self._file, self._chunks = file, file.chunks()
        self._data, self._at, self._passed = b"", 0, 0
        self._unpacking_error: InputError | None = None

    def error(self, problem: str) -> InputError:
        """Records have no length, so nothing after a damaged one can be found."""
        if self._unpacking_error:
            return self._unpacking_error
        place = f"byte {self._passed + self._at:,}" + (self.key and f", lattice {self.key[:100]}")
        return self._file.error(None, f"at {place}: {problem}; the rest cannot be read, so copy or write it again")

    def next_key(self, mark: bytes) -> bool:
        """Read a key and the `mark` that follows its space; False at the end of the archive."""
        self.key = ""
        ahead = self.ahead(_MAX_KEY_BYTES)
        if not ahead.strip():
            if self._unpacking_error:
                raise self._unpacking_error
            return False
        key, found, _ = ahead.partition(b" " + mark)
        self.key = unicodedata.normalize("NFC", key.strip().decode(errors="replace"))
        if not found or not self.key or min(self.key) < " ":
            self.key = ""
            raise self.error("expected the key of the next record")
        self._at += len(key) + len(found)
        return True

    def read(self, layout: Struct) -> tuple[Any, ...]:
        if self._at + layout.size > len(self._data) and not self._fill(layout.size):
            raise self.error("the archive is cut short")
        self._at += layout.size
        return layout.unpack_from(self._data, self._at - layout.size)

    def ahead(self, size: int) -> bytes:
        """The next bytes, fewer at the end of the archive, without passing them."""
        self._fill(size)
        return self._data[self._at : self._at + size]

    def skip(self, size: int) -> None:
        self._at += size

    def checked(self, count: int, most: int, what: str) -> int:
        if not 0 <= count <= most:
            raise self.error(f"{count:,} {what} are declared, and the limit is {most:,}")
        return count

    def _fill(self, size: int) -> bool:
        held = len(self._data) - self._at
        if held < size:
            pieces = [self._data[self._at :]]
            while held < size and (chunk := self._next_chunk()):
                pieces.append(chunk)
                held += len(chunk)
            self._data, self._at, self._passed = b"".join(pieces), 0, self._passed + self._at
        return held >= size

    def _next_chunk(self) -> bytes:
        """Reading runs ahead, so an error waits until the records before it have been given."""
        try:
            return next(self._chunks, b"")
        except InputError as error:
            self._unpacking_error = error
            return b""
