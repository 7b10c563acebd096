"""Back from a lattice, stored or not, to its recording and its matrix."""

from __future__ import annotations

import json
from functools import lru_cache
from pathlib import Path

from lattice_loaders.formats import is_named_as_audio
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.recordings.matrices import matrices_in_file
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.recognizers.ctc.matrix import Matrix
from lattice_store.recognizers.matrix_cache import cached, digest_of, hear
from lattice_store.support.errors import InputError, file_error


def find_recording(lattice: Lattice, audio: Path | None = None) -> Path | None:
    """Under `audio`, the file named as the lattice or its recording; else the one that it was made from.

    `audio` is a folder, or one file. None if there is none; `InputError` if it is not the recording that was heard.
    """
    origin, found = lattice.origin, None
    if audio is not None and not audio.exists():
        raise file_error(audio, None, "no such file or folder; check --audio")
    if audio is not None and audio.is_dir():
        names = (lattice.id, origin.recording or "", Path(origin.audio or origin.recording or "").stem)
        files = _recordings_in(audio.absolute(), audio.stat().st_mtime_ns)
        found = next((files[name] for name in names if name in files), None)
    elif audio is not None:
        found = audio
    if found is None and origin.audio and Path(origin.audio).is_file():
        found = Path(origin.audio)
        if digest_of(found) != origin.audio_digest:
            raise file_error(found, None, f"has changed since lattice {lattice.id} was made from it; give --audio")
    return found


def matrix_of_lattice(lattice: Lattice, audio: Path | None = None) -> Matrix | None:
    """None for a lattice that came from no recording or matrix file. The network runs if the cache has lost it."""
    origin = lattice.origin
    recipe = json.loads(origin.matrix or "{}")
    if origin.recognizer and origin.audio_digest:
        heard = cached(origin.audio_digest, origin.recognizer)
        if heard is None:
            if (path := find_recording(lattice, audio)) is None:
                raise InputError(f"the recording of lattice {lattice.id} is no longer {origin.audio}; give --audio")
            heard = hear(path, digest_of(path), origin.recognizer)
        return heard.matrix(recipe.get("separator"))
    if "file" not in recipe:
        return None
    tokens = recipe.pop("tokens", None)
    path, tokens = recipe.pop("file"), Path(tokens) if isinstance(tokens, str) else tokens
    with InputFile(path, recipe.get("encoding")) as file:
        make = dict(matrices_in_file(file, Reading(tokens=tokens, **recipe))).get(lattice.id)
        if make is None or abs((matrix := make()).end_seconds - lattice.time_seconds[-1]) > 1e-3:
            raise file.error(None, f"no longer holds the matrix that lattice {lattice.id} was made from; load it again")
    return matrix


@lru_cache(maxsize=4)
def _recordings_in(folder: Path, _version: int) -> dict[str, Path]:
    files = sorted(filter(is_named_as_audio, folder.rglob("*")), reverse=True)
    return {it.stem: it for it in files if not it.name.startswith(".")}
