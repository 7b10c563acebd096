"""The matrices among a file's arrays, or among those given from Python."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_loaders.lattices.common.arcs import frame_shift_of
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.recordings import number_table
from lattice_loaders.recordings.arrays import Arrays, reader_of
from lattice_loaders.recordings.tokens import read_tokens, tokens_beside, tokens_of
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.options.reading import Reading
from lattice_store.recognizers.ctc.matrix import Matrix, matrix_of
from lattice_store.support.errors import InputError

_MATRIX_OPTIONS = ("tokens", "blank", "separator", "values", "frame_shift_seconds", "encoding")
_TOKEN_KEYS = ("tokens", "vocab", "labels", "vocabulary", "alphabet")
_LENGTH_KEYS = ("lengths", "lens", "input_lengths", "logits_len")
_MATRIX_KEYS = ("logits", "log_probs", "logprobs", "probs", "probabilities", "emission", "emissions", "matrix", "")


class GivenMatrix(NamedTuple):
    id: str
    read: Callable[[], Matrix]
    origin: Origin


def matrices_in_file(file: InputFile, reading: Reading) -> Iterator[GivenMatrix]:
    again = {name: value for name in _MATRIX_OPTIONS if (value := getattr(reading, name)) is not None}
    origin = Origin(file.name, "ctc", matrix=json.dumps({"file": file.path, **again}, default=_plain))
    try:
        arrays = (reader_of(file) or number_table.read)(file)
        yield from (it._replace(origin=origin) for it in matrices_among(arrays, file.stem, reading, file.path))
    except InputError as error:
        raise error if str(error).startswith(file.name) else file.error(None, str(error)) from None


def matrix_of_lattice(lattice: Lattice) -> Matrix | None:
    """Read again from its file. None for a lattice that came from no matrix file."""
    again = json.loads(lattice.origin.matrix or "{}")
    if "file" not in again:
        return None
    tokens = again.pop("tokens", None)
    path, tokens = again.pop("file"), Path(tokens) if isinstance(tokens, str) else tokens
    with InputFile(path, again.get("encoding")) as file:
        found = list(matrices_in_file(file, Reading(tokens=tokens, **again)))
        own = [it for it in found if len(found) == 1 or it.id == lattice.id.rpartition("/")[2]]
        if not own or abs((matrix := own[0].read()).end_seconds - lattice.time_seconds[-1]) > 1e-3:
            raise file.error(None, f"no longer holds the matrix that lattice {lattice.id} was made from; load it again")
    return matrix


def _plain(value: Any) -> Any:
    """For JSON: a path, or tokens that were given from Python."""
    return str(value.absolute()) if isinstance(value, Path) else tokens_of(value)


def matrices_among(arrays: Arrays, stem: str, reading: Reading, path: Path | None = None) -> Iterator[GivenMatrix]:
    """A lone matrix has the id `stem`, and one of several its own name. Those of a batch are numbered from 1."""
    tokens = _tokens(arrays, reading, path)
    lengths = next((_array(arrays[key]).ravel() for key in arrays if key in _LENGTH_KEYS), None)
    names = [name for name in arrays if name in _MATRIX_KEYS][:1]
    names = names or [name for name in arrays if name not in _TOKEN_KEYS + _LENGTH_KEYS]
    for name in names:
        lattice_id = stem if len(names) == 1 and (path or name in _MATRIX_KEYS) else str(name)
        array = _array(arrays[name])
        batch = _batch(array, lengths, len(tokens)) if array.ndim == 3 else [array]
        for place, member in enumerate(batch, start=1):
            own_id = lattice_id if len(batch) == 1 else f"{lattice_id}-{place}"
            yield GivenMatrix(own_id, partial(_matrix, member, tokens, reading), Origin(format="ctc"))


def _tokens(arrays: Arrays, reading: Reading, path: Path | None) -> tuple[str, ...]:
    own = next((tokens_of(arrays[key]) for key in arrays if key in _TOKEN_KEYS and _is_text(arrays[key])), None)
    given = own if reading.tokens is None else reading.tokens
    if given is None and (given := path and tokens_beside(path)) is None:
        beside = ", or put its vocab.json or tokens.txt beside the matrix" if path else ""
        raise InputError(f"nothing names the columns of this CTC matrix; give the model's --tokens{beside}")
    tokens = read_tokens(given, reading.encoding) if isinstance(given, Path) else tokens_of(given)
    return own if own and sorted(own) == sorted(tokens) else tokens  # the file knows their order best


def _is_text(value: Any) -> bool:
    """`labels` and `tokens` may also be the numbers of the true text."""
    return isinstance(value, Mapping | str) or _array(value).dtype.kind in "US"


def _array(value: Any) -> NDArray[Any]:
    if hasattr(value, "detach"):  # a torch tensor, perhaps on a GPU or in a type that NumPy lacks
        value = value.detach().cpu().float().numpy()
    try:
        return np.asarray(value)
    except ValueError:
        raise InputError("the rows of the matrix differ in length; check the step that wrote it") from None


def _batch(array: NDArray[Any], lengths: NDArray[Any] | None, token_count: int) -> list[NDArray[Any]]:
    """Batch first or time first: the batch is the axis that the lengths fit, else the shorter one."""
    if abs(array.shape[2] - token_count) > 2 >= abs(array.shape[1] - token_count):
        array = array.transpose(0, 2, 1)
    count = min(array.shape[:2]) if lengths is None else len(lengths)
    if count not in array.shape[:2] or (lengths is not None and lengths.dtype.kind not in "iu"):
        raise InputError(f"the lengths do not fit a batch of the shape {array.shape}; give a whole number for each")
    members = list(array if len(array) == count else array.transpose(1, 0, 2))
    if lengths is not None:
        return [member[:length] for member, length in zip(members, lengths.tolist(), strict=True)]
    return members


def _matrix(array: NDArray[Any], tokens: tuple[str, ...], reading: Reading) -> Matrix:
    if array.ndim == 2 and array.dtype.kind in "fiu" and array.size and abs(array.shape[1] - len(tokens)) <= 2:
        end = len(array)
        while end > 1 and array[end - 1, 0] in (0, -100, -np.inf) and (array[end - 1] == array[end - 1, 0]).all():
            end -= 1  # padding
        array = array[:end]
    seconds = None if reading.frame_shift_seconds is None else frame_shift_of(reading)
    return matrix_of(
        array, tokens, values=reading.values, blank=reading.blank, separator=reading.separator, frame_seconds=seconds
    )
