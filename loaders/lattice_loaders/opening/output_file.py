"""Write a file so that it is whole or absent, under a name that is safe."""

from __future__ import annotations

import bz2
import gzip
import hashlib
import io
import lzma
import re
import secrets
import shutil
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
        return self._unique(_safe(lattice_id), lattice_id)

    def path_for(self, document: str) -> str:
        """For people: it keeps the folders and the spaces of an id such as `monday/first call`."""
        parts = document.split("/")
        safe = "/".join(map(_safe, parts)) if all(parts) else _safe(document)
        return self._unique(re.sub("(?<=[^/])%20(?=[^/])", " ", safe), document)

    def _unique(self, stem: str, name: str) -> str:
        if len(stem.encode()) > _MAX_NAME_BYTES or stem.casefold() in self._taken:
            mark = hashlib.sha256(name.encode()).hexdigest()[:12]
            stem = f"{stem.encode()[:_MAX_NAME_BYTES].decode(errors='ignore')}~{mark}"
        self._taken.add(stem.casefold())
        return stem


def _safe(name: str) -> str:
    return _UNSAFE.sub(lambda match: "".join(f"%{byte:02X}" for byte in match[0].encode()), name)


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
            if target.exists():  # what was private stays so
                draft.touch(mode=0o600)
                shutil.copymode(target, draft)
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
