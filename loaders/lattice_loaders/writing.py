"""Write a file so that it is whole or absent."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any, TextIO

from lattice_store.errors import file_error

STANDARD_OUTPUT = "-"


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
