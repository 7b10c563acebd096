"""The lines that PAGE and ALTO files outline, for a scan or for the matrices of its lines."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

from lattice_loaders.opening.input_file import InputFile, stem_of
from lattice_loaders.transcripts.pages import alto, page
from lattice_store.media.lines import Layout
from lattice_store.support.errors import file_error

_SUBFOLDERS = "", "page", "alto"  # as Transkribus exports them


def layouts_in(path: Path) -> list[Layout]:
    """One for each page. None if it is neither format."""
    with InputFile(path) as file:
        return [it for module in (alto, page) if module.matches(file) for it in module.layouts(file)]


def layouts_beside(image: Path, given: Path | None) -> tuple[Path | None, list[Layout]]:
    """The first file that has the image's name, and its pages."""
    stems = dict.fromkeys([image.stem, image.name])
    names = [f"{stem}{kind}.{xml}" for stem in stems for kind in ("", ".page", ".alto") for xml in ("xml", "XML")]
    folders = [(given or image.parent) / it for it in _SUBFOLDERS]
    for path in _given_file(given) or filter(os.path.isfile, (it / name for it in folders for name in names)):
        if layouts := layouts_in(path):
            return path, layouts
    return None, []


def layouts_under(given: Path) -> Iterator[tuple[str, int, Layout]]:
    """Of a file or a folder, with the stem of their file and their page's number there."""
    for path in _given_file(given) or sorted(it for name in _SUBFOLDERS for it in given.glob(f"{name or '.'}/*.xml")):
        yield from ((stem_of(path.name), number, it) for number, it in enumerate(layouts_in(path)))


def _given_file(given: Path | None) -> list[Path]:
    if given is None or given.is_dir():
        return []
    if not layouts_in(given):
        raise file_error(given, None, "is neither PAGE nor ALTO; check --layout")
    return [given]
