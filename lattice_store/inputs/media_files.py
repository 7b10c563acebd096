"""Where a lattice's recording and its page image are."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import chain, islice
from pathlib import Path, PureWindowsPath

from lattice_loaders.formats import FORMATS, is_named_as_audio
from lattice_store.media.files import Media, digest_of
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.recognizers.interface import Aligner
from lattice_store.support.errors import InputError, file_error

_MOST_SOUGHT = 5000  # files below a folder that nobody named
_IMAGE_SUFFIXES = FORMATS["scan"].own_suffixes


def find_recording(lattice_id: str, origin: Origin, audio: Path | None = None) -> Path | None:
    """`audio` is a folder, or one file. In a folder, the recording is known by its digest, or else by its name.

    One that was moved is sought around its old place, and below the current folder.
    """
    if audio is not None and not audio.exists():
        raise file_error(audio, None, "no such file or folder; check --audio")
    if audio is not None and not audio.is_dir():
        return audio
    old = Path(origin.audio or origin.recording or "")
    if audio is not None:
        files = _recordings_in(audio.absolute(), audio.stat().st_mtime_ns)
        stems = (stem for stem in (lattice_id, origin.recording, old.stem) if stem)
        named = [it for stem in stems for it in files.get(stem.rpartition("/")[2], ()) if _ends_in(it, stem)]
        others = (it for paths in files.values() for it in paths if origin.audio_bytes)
        if found := _same_among(chain(named, others), origin) or next(iter(named), None):
            return found
    if origin.audio is None:
        return None
    around = chain.from_iterable(map(_walk, [*old.parents[:1], Path.cwd(), *old.parents[1:2]]))
    found = _same_among(chain([old], around), origin)
    if found is None and old.is_file():
        raise file_error(old, None, f"has changed since lattice {lattice_id} was made from it; give --audio")
    return found


def media_of(lattice: Lattice, audio: Path | None, wanted_by: str) -> Media:
    if (path := find_recording(lattice.id, lattice.origin, audio)) is None:
        advice = f"{audio} has no audio file of that name" if audio else "give --audio FOLDER"
        raise InputError(f"{wanted_by} needs the recording of lattice {lattice.id}; {advice}")
    return Media(lattice.id, path, str(path), track=lattice.origin.audio_track, channel=lattice.origin.audio_channel)


def aligner_of(lattice: Lattice, audio: Path | None = None) -> Aligner | None:
    """None for a lattice that came from no recording and no matrix file, or has no times."""
    if lattice.time_at(0) is None or ((name := lattice.origin.recognizer) is None and lattice.origin.matrix is None):
        return None
    from lattice_loaders.recordings.matrices import matrix_of_lattice
    from lattice_store.recognizers.ctc.recognizer import MatrixAligner
    from lattice_store.recognizers.kinds import recognizer_named

    if name is not None:
        return recognizer_named(name).aligner(lattice, partial(media_of, lattice, audio, name))
    matrix = matrix_of_lattice(lattice)
    return None if matrix is None else MatrixAligner(matrix)


def recording_of(lattice_id: str, origin: Origin, audio: Path | None) -> Path | None:
    """As `find_recording`; else one of its name beside its file."""
    sound = FORMATS["audio"]
    beside = [Path(origin.file).parent] if origin.file and audio is None else []
    stems = [it and it.rpartition("/")[2] for it in (origin.recording, lattice_id)]
    return find_recording(lattice_id, origin, audio) or _first_file(
        beside, _names(stems, sound.own_suffixes + sound.other_suffixes)
    )


def image_of(lattice_id: str, origin: Origin, images: Path | None) -> Path | None:
    """In `images`; else the one that its file names; else one beside that file, named as either."""
    if images is not None and not images.is_dir():
        return images
    named, file = PureWindowsPath(origin.image or ""), Path(origin.file or "")  # the first takes either kind of slash
    stems, number = [named.stem, file.name.partition(".")[0], file.stem, lattice_id], (origin.image_page or 0) + 1
    numbered = [
        f"{stem}{it}" for stem in stems[1:2] for it in (f"-page-{number}", f"-{number}", f"_{number}", f"_{number:04}")
    ]
    folders, own = [images or file.parent], _names(numbered * (origin.image_page is not None), _IMAGE_SUFFIXES)
    found = _first_file(
        folders, [named.name if images else origin.image or "", named.name, *_names(stems, _IMAGE_SUFFIXES)]
    )
    if found and origin.format == "alto" and origin.image_page:  # it names one image for all its pages
        from lattice_store.media.pages import page_count

        found = found if page_count(found) > origin.image_page else None
    return found or _first_file(folders, own)


def _ends_in(path: Path, name: str) -> bool:
    return path.with_suffix("").as_posix().endswith(f"/{name}")


def _same_among(paths: Iterable[Path], origin: Origin) -> Path | None:
    for path in paths if origin.audio_digest else ():
        with suppress(OSError, InputError):
            may_be = path.stat().st_size == origin.audio_bytes or (
                origin.audio_bytes is None and path.name == Path(origin.audio or "").name
            )
            if may_be and path.is_file() and digest_of(path) == origin.audio_digest:
                return path
    return None


def _walk(folder: Path) -> Iterator[Path]:
    """The recordings among the first files below it."""
    entries = (Path(parent, name) for parent, _, names in os.walk(folder) for name in ("", *names))
    return filter(is_named_as_audio, islice(entries, _MOST_SOUGHT))


@lru_cache(maxsize=4)
def _recordings_in(folder: Path, _version: int) -> dict[str, list[Path]]:
    """By their stems."""
    files: dict[str, list[Path]] = defaultdict(list)
    for file in sorted(filter(is_named_as_audio, folder.rglob("*"))):
        files[file.stem] += [file] * (not file.name.startswith("."))
    return dict(files)


def _names(stems: Iterable[str | None], suffixes: tuple[str, ...]) -> list[str]:
    plain = (stem for stem in stems if stem and Path(stem).name == stem)
    return [f"{stem}.{case(suffix)}" for stem in plain for suffix in suffixes for case in (str.lower, str.upper)]


def _first_file(folders: Iterable[Path], names: list[str]) -> Path | None:
    paths = (folder / name for folder in folders for name in names)
    return next(filter(os.path.isfile, paths), None)  # unlike Path.is_file, it never raises
