"""The named arrays in a `.npy`, `.npz`, safetensors or JSON file. Nothing is ever unpickled."""

from __future__ import annotations

import io
import json
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_COMPRESSION_RATIO, MAX_DOCUMENT_BYTES, UNPACKED_ALLOWANCE_BYTES
from lattice_store.support.compiled import Bytes

Arrays = Mapping[str, Any]  # also the lists and dictionaries of JSON

_MOST_EMPTY_CELLS = 100_000
_NPY = b"\x93NUMPY"
_ROWS = r"(\[\s*){2,3}(-?\d|-Infinity|NaN)[^\[\]\",]*,[^\[\]\",]*,"  # of three numbers or more, so no points
_KNOWN_KEY = r'"(logits|log_?probs|probs|probabilities|emissions?|matrix)"'
_JSON = re.compile(rf'\s*{_ROWS}|\s*\{{(.*?{_KNOWN_KEY}|\s*"[^"]*")\s*:\s*{_ROWS}', re.DOTALL)
_TENSOR_TYPES = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "BF16": "<u2", "I64": "<i8", "I32": "<i4", "I16": "<i2"}
_DAMAGE = (ValueError, TypeError, KeyError, IndexError, AttributeError, SyntaxError, TokenError, OverflowError)


def reader_of(file: InputFile) -> Callable[[InputFile], Arrays] | None:
    if file.head.startswith(_NPY):
        return lambda file: {"": _npy(file, _whole(file))}
    if file.head.startswith(b"PK\x03\x04"):
        return _Archive
    if file.head[4:10] == b'\0\0\0\0{"':
        return _safetensors
    return _json if _JSON.match(file.sample) else None


def _whole(file: InputFile) -> Bytes:
    """A big file is mapped, so that its length costs no memory."""
    if len(file.head) >= 1 << 20 and file.is_on_disk:
        return np.asarray(np.memmap(file.path, np.uint8, "r"))
    return np.frombuffer(b"".join(file.chunks()), np.uint8)


def _npy(file: InputFile, data: Bytes) -> NDArray[Any]:
    header = io.BytesIO(data[: 1 << 16].tobytes())
    try:
        is_first_version = np.lib.format.read_magic(header) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        shape, is_fortran, dtype = read(header)
        if dtype.hasobject:
            raise file.error(None, "holds pickled Python objects, which are never read; save an array of numbers")
        _check_filled(file, shape, dtype.itemsize)
        values = np.frombuffer(data.data, dtype, math.prod(shape), header.tell())
        return values.reshape(shape, order="F" if is_fortran else "C")
    except _DAMAGE:
        raise file.error(None, "is a NumPy array that is damaged or cut short; write it again") from None


def _check_filled(file: InputFile, shape: Sequence[int], item_bytes: int = 1) -> None:
    """An empty array takes no bytes, so nothing bounds what its other axes declare."""
    if (0 in shape or not item_bytes) and math.prod(filter(None, shape)) > _MOST_EMPTY_CELLS:
        raise file.error(None, f"holds an empty array of the shape {tuple(shape)}; check the step that wrote it")


class _Archive(Mapping[str, Any]):
    """An `.npz` file. An array is unpacked when it is asked for."""

    def __init__(self, file: InputFile) -> None:
        self._file, data = file, b"".join(file.chunks())
        self._zip = self._guarded(lambda: zipfile.ZipFile(io.BytesIO(data)))
        self._members = {it.filename[:-4]: it for it in self._zip.infolist() if it.filename.endswith(".npy")}
        if sum(it.file_size for it in self._members.values()) > UNPACKED_ALLOWANCE_BYTES + MAX_COMPRESSION_RATIO * len(
            data
        ):
            problem = f"unpacks to over {MAX_COMPRESSION_RATIO} times its size, which is the limit"
            raise file.error(None, f"{problem}; if it is sound, save it without compression")

    def __getitem__(self, name: str) -> Any:
        member = self._members[name]
        return _npy(self._file, np.frombuffer(self._guarded(lambda: self._zip.read(member)), np.uint8))

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def _guarded(self, action: Callable[[], Any]) -> Any:
        try:
            return action()
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, *_DAMAGE):
            raise self._file.error(None, "is a NumPy archive that is damaged or cut short; write it again") from None


def _safetensors(file: InputFile) -> Arrays:
    """A length in eight bytes, a JSON header of that length, and the data."""
    data, length = _whole(file), int.from_bytes(file.head[:8], "little")
    arrays: dict[str, Any] = {}
    try:
        header = json.loads(data[8 : 8 + length].tobytes())
        header.pop("__metadata__", None)
        for name, it in header.items():
            if it["dtype"] in _TENSOR_TYPES:
                _check_filled(file, it["shape"])
                start, end = it["data_offsets"]
                array = data[8 + length :][start:end].view(_TENSOR_TYPES[it["dtype"]]).reshape(it["shape"])
                arrays[name] = (array.astype("<u4") << 16).view("<f4") if it["dtype"] == "BF16" else array
    except (*_DAMAGE, RecursionError):
        raise file.error(None, "is a safetensors file that is damaged or cut short; write it again") from None
    return arrays


def _json(file: InputFile) -> Arrays:
    document = json_of(file)
    return document if isinstance(document, dict) else {"": document}


def json_of(file: InputFile) -> Any:
    """In one piece, since a matrix is often one line, and longer than a line may be."""
    data = bytearray()
    for chunk in file.chunks():
        data += chunk
        if len(data) > MAX_DOCUMENT_BYTES:
            raise file.error(None, f"is over the limit of {MAX_DOCUMENT_BYTES >> 20} MiB of JSON; save it as .npy")
    try:
        return json.loads(data.rstrip(b"\x1a"))
    except json.JSONDecodeError as error:
        raise file.error(error.lineno, f"is not whole JSON ({error.msg}); write it again") from None
    except (ValueError, RecursionError):
        raise file.error(None, "is not JSON in UTF-8, UTF-16 or UTF-32; write it again") from None
