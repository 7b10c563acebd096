"""Where a lattice's recording and its page image are."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

from lattice_loaders.formats import FORMATS
from lattice_loaders.recordings.origins import find_recording
from lattice_store.model.lattice import Lattice

_IMAGE_SUFFIXES = "png", "jpg", "jpeg", "tif", "tiff", "jp2", "webp", "bmp"


def recording_of(lattice: Lattice, audio: Path | None) -> Path | None:
    """Under `audio`; else the one that it was made from; else one of its name beside its file."""
    origin, sound = lattice.origin, FORMATS["audio"]
    beside = [Path(origin.file).parent] if origin.file and audio is None else []
    stems = origin.recording, lattice.id
    return find_recording(lattice, audio) or _first_file(
        beside, _names(stems, sound.own_suffixes + sound.other_suffixes)
    )


def image_of(lattice: Lattice, images: Path | None) -> Path | None:
    """In `images`; else the one that its file names; else one beside that file, named as either."""
    origin = lattice.origin
    if "box" not in lattice.annotations:
        return None
    if images is not None and not images.is_dir():
        return images
    named, file = PureWindowsPath(origin.image or ""), Path(origin.file or "")  # the first takes either kind of slash
    names = [named.name, *_names([named.stem, file.name.partition(".")[0], file.stem, lattice.id], _IMAGE_SUFFIXES)]
    return _first_file([images], names) if images else _first_file([file.parent], [origin.image or "", *names])


def _names(stems: Iterable[str | None], suffixes: tuple[str, ...]) -> list[str]:
    plain = (stem for stem in stems if stem and Path(stem).name == stem)
    return [f"{stem}.{case(suffix)}" for stem in plain for suffix in suffixes for case in (str.lower, str.upper)]


def _first_file(folders: Iterable[Path], names: list[str]) -> Path | None:
    paths = (folder / name for folder in folders for name in names)
    return next(filter(os.path.isfile, paths), None)  # unlike Path.is_file, it never raises
