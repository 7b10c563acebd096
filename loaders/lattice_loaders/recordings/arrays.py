"""The named arrays in a `.npy`, `.npz`, safetensors or JSON file, or a Kaldi archive. Nothing is ever unpickled."""

from __future__ import annotations

import io
import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_COMPRESSION_RATIO, MAX_DOCUMENT_BYTES, UNPACKED_ALLOWANCE_BYTES
from lattice_store.support.errors import InputError

Arrays = Mapping[str, Any]  # also the lists and dictionaries of JSON

_MOST_EMPTY_CELLS = 100_000
_ROWS = r"(\[\s*){2,3}(-?\d|-Infinity|NaN)[^\[\]\",]*,[^\[\]\",]*,"  # of three numbers or more, so no points
_KNOWN_KEY = r'"(logits|log_?probs|probs|probabilities|emissions?|matrix)"'
_JSON = re.compile(rf'\s*{_ROWS}|\s*\{{(.*?{_KNOWN_KEY}|\s*"[^"]*")\s*:\s*{_ROWS}', re.DOTALL)
_KALDI_MATRIX = re.compile(rb"([^\s\0]{1,1000}) \0B([FD])M \x04(.{4})\x04(.{4})", re.DOTALL)
_TENSOR_TYPES = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "BF16": "<u2", "I64": "<i8", "I32": "<i4", "I16": "<i2"}


def reader_of(file: InputFile) -> Callable[[InputFile], Arrays] | None:
    if file.head.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return _numpy
    if file.head[4:10] == b'\0\0\0\0{"':
        return _safetensors
    if _KALDI_MATRIX.match(file.head):
        return _kaldi
    return _json if _JSON.match(file.sample) else None


def _numpy(file: InputFile) -> Arrays:
    """A big `.npy` file is mapped, so that its length costs no memory."""
    is_mapped = len(file.head) >= 1 << 20 and file.is_on_disk
    data = b"" if is_mapped else b"".join(file.chunks())
    try:
        loaded = np.load(file.path, mmap_mode="r") if is_mapped else np.load(io.BytesIO(data))
        if isinstance(loaded, np.ndarray):
            return _checked(file, {"": np.asarray(loaded)})
        with loaded:
            room = UNPACKED_ALLOWANCE_BYTES + MAX_COMPRESSION_RATIO * (len(data) or file.path.stat().st_size)
            if sum(it.file_size for it in loaded.zip.infolist()) > room:
                problem = f"unpacks to over {MAX_COMPRESSION_RATIO} times its size, which is the limit"
                raise file.error(None, f"{problem}; if it is sound, save it without compression")
            return _checked(file, {name: it for name, it in loaded.items() if isinstance(it, np.ndarray)})
    except InputError:
        raise
    except Exception as error:  # its header is Python, so damage raises errors of every kind
        if "allow_pickle" in str(error) or "Python objects" in str(error):
            raise file.error(None, "holds pickled objects, which are never read; save an array of numbers") from None
        raise file.error(None, "is a NumPy array or archive that is damaged or cut short; write it again") from None


def _safetensors(file: InputFile) -> Arrays:
    """NumPy has no bfloat16, so the tensors are taken as bytes."""
    from safetensors import SafetensorError, deserialize

    arrays: dict[str, Any] = {}
    try:
        for name, it in sorted(deserialize(b"".join(file.chunks()))):  # type: ignore[no-untyped-call]
            if it["dtype"] in _TENSOR_TYPES:
                array = np.frombuffer(it["data"], _TENSOR_TYPES[it["dtype"]]).reshape(it["shape"])
                arrays[name] = (array.astype("<u4") << 16).view("<f4") if it["dtype"] == "BF16" else array
    except (SafetensorError, ValueError):
        raise file.error(None, "is a safetensors file that is damaged or cut short; write it again") from None
    return _checked(file, arrays)


def _kaldi(file: InputFile) -> Arrays:
    """Binary matrices, as PyLaia writes them under the names of its images."""
    data, at, arrays = b"".join(file.chunks()), 0, dict[str, Any]()
    while at < len(data):
        header = _KALDI_MATRIX.match(data, at)
        shape = [int.from_bytes(it, "little") for it in header.groups()[2:]] if header else []
        kind = np.dtype("<f8" if header and header[2] == b"D" else "<f4")
        if header is None or (at := header.end() + math.prod(shape) * kind.itemsize) > len(data):
            raise file.error(None, f"is damaged or cut short after {len(arrays)} matrices; write it again")
        name = re.sub(r"(?i)\.(png|jpe?g|tiff?)$", "", header[1].decode(errors="replace"))
        if name in arrays:
            raise file.error(None, f"has two matrices named {name}; rename one")
        arrays[name] = np.frombuffer(data, kind, math.prod(shape), header.end()).reshape(shape)
    return _checked(file, arrays)


def _checked(file: InputFile, arrays: Arrays) -> Arrays:
    """An empty array takes no bytes, so nothing bounds what its other axes declare."""
    for it in arrays.values():
        if not it.nbytes and math.prod(filter(None, it.shape)) > _MOST_EMPTY_CELLS:
            raise file.error(None, f"holds an empty array of the shape {it.shape}; check the step that wrote it")
    return arrays


def _json(file: InputFile) -> Arrays:
    try:
        document = json.loads(file.whole_text(MAX_DOCUMENT_BYTES))
    except (ValueError, RecursionError) as error:
        problem = f"is not whole JSON ({getattr(error, 'msg', 'it nests too deeply')}); write it again"
        raise file.error(getattr(error, "lineno", None), problem) from None
    return document if isinstance(document, dict) else {"": document}
