"""From a matrix or a recording to its lattice, which records where it came from."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from lattice_loaders.lattices.common.arcs import attempt
from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.recordings.matrices import matrices_among, matrices_in_file
from lattice_loaders.recordings.tokens import tokens_of
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.options.reading import Reading
from lattice_store.recognizers.ctc.builder import lattice_of_matrix
from lattice_store.recognizers.ctc.lexicon import NO_LEXICON
from lattice_store.recognizers.ctc.matrix import Matrix
from lattice_store.support import defaults
from lattice_store.support.errors import Failure, InputError

MATRIX_OPTIONS = ("tokens", "blank", "separator", "values", "frame_shift_seconds", "encoding")


def lattices_of_matrix_file(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    again = {name: value for name in MATRIX_OPTIONS if (value := getattr(reading, name)) is not None}
    recipe = json.dumps({"file": file.path, **again}, default=_plain)
    try:
        for lattice_id, make in matrices_in_file(file, reading):
            yield attempt(file.name, None, lattice_id, _lattice, lattice_id, make, reading, Origin(matrix=recipe))
    except InputError as error:
        raise error if str(error).startswith(file.name) else file.error(None, str(error)) from None


def lattices_of_arrays(given: Any, reading: Reading, lattice_id: str) -> Iterator[Lattice | Failure]:
    """An array or a tensor, a batch of them, or a mapping from ids to them."""
    for name, make in matrices_among(given if isinstance(given, Mapping) else {"": given}, lattice_id, reading):
        yield attempt("array", None, name, _lattice, name, make, reading, Origin(format="ctc"))


def lattices_of_recording(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    """A recording that is damaged in part gives a failure, and a lattice of the rest."""
    from lattice_store.recognizers.matrix_cache import digest_of, hear

    recognizer = recognizer_of(reading)
    if reading.guide:
        reading.guide(_usual_lexicon(recognizer))  # a mistake in it shows before the network's minutes are spent
    if file.is_on_disk:
        heard = hear(file.path, digest := digest_of(file.path), recognizer, file.name)
    else:
        with tempfile.TemporaryDirectory(prefix="lattice-store-") as folder:
            with (copy := Path(folder, "sound")).open("wb") as out:
                out.writelines(file.chunks())
            heard = hear(copy, digest := digest_of(copy), recognizer, file.name)
    if damage := heard.facts["damage"]:
        yield Failure(file.stem, f"{file.name}: {damage}; only the rest was read, so copy it again")
    path = str(file.path.absolute()).encode(errors="replace").decode() if file.is_on_disk else None
    recipe = reading.separator and json.dumps({"separator": reading.separator})
    origin = Origin(audio=path, audio_digest=digest, recognizer=recognizer, matrix=recipe)
    yield attempt(
        file.name, None, file.stem, _lattice, file.stem, lambda: heard.matrix(reading.separator), reading, origin
    )


def _plain(value: Any) -> Any:
    """For JSON: a path, or tokens that were given from Python."""
    return str(value.absolute()) if isinstance(value, Path) else tokens_of(value)


def recognizer_of(reading: Reading) -> str:
    """A name on the hub, or a folder's absolute path."""
    name = reading.recognizer or defaults.RECOGNIZER
    return str(Path(name).resolve()) if os.path.isdir(name) else name  # noqa: PTH112 (never raises)


def _usual_lexicon(recognizer: str | None) -> str | None:
    return defaults.ENGLISH_MODEL if recognizer == defaults.RECOGNIZER else None


def _lattice(lattice_id: str, make: Callable[[], Matrix], reading: Reading, origin: Origin) -> Lattice:
    lexicon = reading.guide(_usual_lexicon(origin.recognizer)) if reading.guide else NO_LEXICON
    is_plain = not (reading.case or reading.silence)
    respell = None if is_plain else lambda word: word_of(word, reading)
    return lattice_of_matrix(lattice_id, make(), lexicon, reading.lattice_beam, origin, respell)
