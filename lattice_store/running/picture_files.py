"""Where a picture goes, checked before the work begins."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from lattice_loaders.opening.output_file import STANDARD_OUTPUT, whole_file
from lattice_store.support.errors import file_error
from lattice_store.support.reporting import log

PLOT_FORMATS = ("png", "svg", "pdf")


def picture_format(path: Path, formats: Sequence[str] = PLOT_FORMATS) -> str:
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in formats:
        raise file_error(path, None, f"names no kind of picture; end the name in .{', .'.join(formats)}")
    return suffix


def write_picture(path: Path, picture: bytes) -> None:
    with whole_file(path) as stream:
        stream.buffer.write(picture)
    if str(path) != STANDARD_OUTPUT:
        log.info("wrote %s", path)
