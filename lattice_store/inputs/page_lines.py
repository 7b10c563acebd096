"""The matrix of a line joins its page by the line's id in a PAGE or ALTO file."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lattice_loaders.opening.input_file import stem_of
from lattice_loaders.transcripts.pages.layouts import layouts_under
from lattice_store.media.lines import Layout
from lattice_store.model.lattice import Lattice
from lattice_store.model.pages import page_id
from lattice_store.recognizers.lines.recognizer import on_line
from lattice_store.support.errors import InputError

_Place = tuple[str, int, Layout, int]  # a file's stem, a page's number there, and a line's


class KnownLines:
    def __init__(self, given: Path | None) -> None:
        self._given = given
        self._places: dict[Path, dict[str, list[_Place]]] = {}

    def on_its_page(self, lattice: Lattice) -> Lattice | None:
        """It is named as its line, with the name of the page before that or on its file if several pages have one."""
        file, name = Path(lattice.origin.file or ""), lattice.id.rpartition("/")[2]
        if not (self._given or lattice.origin.file):
            return None
        known = self._known(self._given or file.parent)
        places = (
            known.get(f"{stem_of(file.name)}-{name}") or known.get(f"{file.parent.name}-{name}") or known.get(name, [])
        )
        if self._given and len(places) != 1:
            problem = "several pages have" if places else "no page has"
            raise InputError(
                f"in {self._given}, {problem} a line {name}; name the matrix PAGE-LINE, as its file and id"
            )
        if len(places) != 1:
            return None
        [(stem, number, (lines, (width, height), image), part)] = places
        origin = replace(
            lattice.origin,
            document=page_id(stem, number),
            part=part,
            image=image,
            image_width=width,
            image_height=height,
            image_page=number or None,
            frame_shift_seconds=None,
        )
        return on_line(replace(lattice, id=f"{stem}-{lines[part].id}", origin=origin), lines[part])

    def _known(self, source: Path) -> dict[str, list[_Place]]:
        if source not in self._places:
            found = defaultdict(list)
            with suppress(*() if self._given else (InputError,)):  # a folder of matrices may hold any XML
                for stem, number, layout in layouts_under(source):
                    for part, line in enumerate(layout.lines):
                        for name in line.id, *(f"{stem}{mark}{line.id}" for mark in "-._"):
                            found[name].append((stem, number, layout, part))
            self._places[source] = found
        return self._places[source]
