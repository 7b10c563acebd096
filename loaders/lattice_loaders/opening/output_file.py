"""Write a file so that it is whole or absent, under a name that is safe."""

from __future__ import annotations

import bz2
import gzip
import hashlib
import io
import lzma
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any, TextIO

from lattice_store.support.errors import file_error

STANDARD_OUTPUT = "-"

_UNSAFE = re.compile(r"[^\w.+-]|^[.-]|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).", re.IGNORECASE)
_MAX_NAME_BYTES = 150


class FileNames:
    """File names for lattice ids. None leaves its folder, and no two are alike, even where letter case is ignored."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def stem_for(self, lattice_id: str) -> str:
        stem = _UNSAFE.sub(lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode()), lattice_id)
        if len(stem.encode()) > _MAX_NAME_BYTES or stem.casefold() in self._taken:
            mark = hashlib.sha256(lattice_id.encode()).hexdigest()[:12]
            stem = f"{stem.encode()[:_MAX_NAME_BYTES].decode(errors='ignore')}~{mark}"
        self._taken.add(stem.casefold())
        return stem


@contextmanager
def whole_file(path: str | PathLike[str]) -> Iterator[TextIO]:
    """A UTF-8 stream, compressed if the name ends in .gz, .bz2 or .xz, that becomes `path` once the block succeeds."""
    if str(path) == STANDARD_OUTPUT:
        yield sys.stdout
        return
    draft = None
    try:
        target = Path(path)
        if target.is_dir():
            raise file_error(path, None, "is a folder; give a file name")
        if not target.exists() or target.is_file():  # a pipe or a device must be written to, not replaced
            target = target.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            draft = target.with_name(f".{secrets.token_hex(8)}.partial")
        with (
            (draft or target).open("wb") as raw,
            io.TextIOWrapper(_packer(raw, Path(path).suffix.lower()), encoding="utf-8", newline="\n") as text,
        ):
            yield text
        if draft:
            draft.replace(target)
    except OSError as error:
        raise file_error(path, None, f"cannot be written: {error.strerror or error}") from None
    finally:
        if draft:
            with suppress(OSError):
                draft.unlink()


def _packer(raw: Any, suffix: str) -> Any:
    if suffix == ".gz":
        return gzip.GzipFile(filename="", fileobj=raw, mode="wb", compresslevel=4, mtime=0)
    if suffix == ".bz2":
        return bz2.BZ2File(raw, "wb")
    return lzma.LZMAFile(raw, "wb", preset=1) if suffix == ".xz" else raw
