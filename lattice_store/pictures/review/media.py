"""The recordings and images of a page, linked or embedded. One that cannot be read is named, and left out."""

from __future__ import annotations

import base64
import mimetypes
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

from lattice_store.media import pages
from lattice_store.media.audio import Recording
from lattice_store.pictures.review import sounds
from lattice_store.pictures.review.content import PageImage, Section, Sound
from lattice_store.support.errors import InputError
from lattice_store.support.extras import SetupError
from lattice_store.support.reporting import log, progress

MAX_EMBEDDED_MB = 300  # as base64, a browser's longest string holds little more


Entry = dict[str, Any]
File = TypeVar("File", Sound, PageImage)


def page_size(page: PageImage) -> Entry:
    width, height = (
        (page.width, page.height) if page.width and page.height else pages.size_of(page.path, page.number, page.turns)
    )
    return {"width": width, "height": height}


class _TooBig(InputError):
    pass


class Attachments:
    """With a `folder`, what browsers can open is linked from there. The rest is converted and embedded."""

    def __init__(self, sections: Sequence[Section], folder: Path | None) -> None:
        self._folder = folder
        self._numbers: dict[Sound | PageImage | None, int] = {}
        self._embedded_bytes = 0
        self._undecoded: list[Path] = []
        self.embedded: dict[str, tuple[str, str]] = {}  # by the id of its element: a media type, and base64
        self.sounds = self._entries([it.sound for it in sections if it.sound], self._sound, "Reading the recordings")
        self.images = self._entries([it.image for it in sections if it.image], self._image, "Reading the images")
        if self._undecoded:
            advice = 'in the checkout, run: pip install ".[audio]"'
            log.warning("no waveform for %s, since that needs the package av; %s", self._undecoded[0], advice)

    def numbers(self, section: Section) -> dict[str, int]:
        """Where its files are in `sounds` and `images`; -1 for none."""
        return {"sound": self._numbers.get(section.sound, -1), "image": self._numbers.get(section.image, -1)}

    def _entries(self, files: list[File], entry_of: Callable[[File], Entry], description: str) -> list[Entry]:
        entries, distinct = [], list(dict.fromkeys(files))
        with progress(description, len(distinct)) as advance:
            for file in distinct:
                try:
                    entries.append({"name": file.path.name, **entry_of(file)})
                    self._numbers[file] = len(entries) - 1
                except _TooBig:
                    raise
                except InputError as error:
                    log.warning("%s. The page goes without it.", error)
                advance(1)
        return entries

    def _sound(self, sound: Sound) -> Entry:
        path, (start, end) = sound.path, sound.stretch_seconds or (0.0, None)
        is_linked = self._folder is not None and sound.track is None and sounds.is_playable(path)
        try:
            peaks = base64.b64encode(sounds.peaks_of(Recording(path, track=sound.track).blocks(start, end))).decode()
        except SetupError:
            self._undecoded.append(path)
            return {"offset": 0, **(self._link(path) if is_linked else self._embed_file(path))}
        entry = {"peaks": peaks, "peaks_start": start, "peaks_per_second": sounds.PEAKS_PER_SECOND}
        if is_linked:
            return {**entry, "offset": 0, **self._link(path)}
        return {
            **entry,
            "offset": start,
            **self._embed(*sounds.compact_copy(Recording(path, track=sound.track).blocks(start, end))),
        }

    def _image(self, page: PageImage) -> Entry:
        if pages.is_shown_as_it_is(page.path, page.turns):
            return page_size(page) | (self._embed_file(page.path) if self._folder is None else self._link(page.path))
        return page_size(page) | self._embed(
            "image/jpeg", pages.jpeg_of(pages.read_page(page.path, page.number, page.turns))
        )

    def _link(self, path: Path) -> Entry:
        try:
            return {"link": quote(os.fsencode(os.path.relpath(path, self._folder).replace(os.sep, "/")))}
        except ValueError:  # on another drive
            return {"link": path.absolute().as_uri()}

    def _embed_file(self, path: Path) -> Entry:
        self._check_room(path.stat().st_size)
        return self._embed(mimetypes.guess_type(path.name)[0] or "", path.read_bytes())

    def _embed(self, kind: str, content: bytes) -> Entry:
        self._check_room(len(content))
        name = f"file-{len(self.embedded)}"
        self.embedded[name] = kind, base64.b64encode(content).decode()
        self._embedded_bytes += len(content)
        return {"embedded": name}

    def _check_room(self, size_bytes: int) -> None:
        if self._embedded_bytes + size_bytes > MAX_EMBEDDED_MB * 10**6:
            problem = f"the recordings and images to embed pass the limit of {MAX_EMBEDDED_MB} MB"
            raise _TooBig(f"{problem}; link them from a file, or choose fewer with --lattice")
