"""Binary Kaldi lattices: OpenFst vector FSTs with Kaldi's weights."""

from __future__ import annotations

import re
from collections.abc import Iterator
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lattice_loaders.lattices.kaldi.archive import KEY, Archive
from lattice_loaders.lattices.kaldi.graph import FINAL, KaldiGraph
from lattice_loaders.opening.field_kernels import as_array
from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_loaders.opening.limits import MAX_ARCS
from lattice_store.support.compiled import Bytes, Longs, kernel

FST_MAGIC = b"\xd6\xfd\xb2\x7e"

_INT = Struct("<i")
_HEADER = Struct("<iiQqqq")  # version, flags, properties, start, states, arcs
_HAS_SYMBOL_TABLES = 3
_COST_BYTES = {"compactlattice44": 4, "compactlattice84": 8, "lattice4": 4, "lattice8": 8}
_MAX_FRAMES = 10**7  # on one arc
_NEEDS_MORE, _BAD_COUNT = -1, -2


def matches(file: InputFile) -> bool:
    return re.match(KEY + FST_MAGIC, file.head[:4096]) is not None


def graphs(file: InputFile) -> Iterator[tuple[str, KaldiGraph]]:
    archive = Archive(file)
    while archive.next_key(FST_MAGIC):
        yield archive.key, _graph(archive)


def _name(archive: Archive) -> str:
    size = archive.checked(archive.read(_INT)[0], 100, "letters of a type name")
    return bytes(archive.read(Struct(f"{size}s"))[0]).decode(errors="replace")


def _graph(archive: Archive) -> KaldiGraph:
    fst_type, arc_type = _name(archive), _name(archive)
    _, flags, _, start, state_count, _ = archive.read(_HEADER)
    if fst_type != "vector" or arc_type not in _COST_BYTES or flags & _HAS_SYMBOL_TABLES:
        raise archive.error(f"expected a Kaldi lattice, found a {quoted(fst_type)} FST of {quoted(arc_type)} arcs")
    archive.checked(state_count, MAX_ARCS, "states")
    is_compact, cost_bytes = arc_type.startswith("compact"), _COST_BYTES[arc_type]

    wanted = 2**16
    while True:
        data = archive.ahead(wanted)
        rows = np.empty((len(data) // 16 + 1, 5), dtype=np.int64)
        count, size = _find_weights(as_array(data), state_count, 2 * cost_bytes, is_compact, rows)
        if size >= 0:
            break
        if size == _BAD_COUNT:
            raise archive.error(f"a state or an arc is damaged, or the lattice is over the limit of {MAX_ARCS:,} arcs")
        if len(data) < wanted:
            raise archive.error("the archive is cut short")
        wanted *= 2
    archive.skip(size)
    source, target, weight_at, frames, changes = rows[:count].T

    def values(kind: str, offsets: Longs) -> NDArray[Any]:
        dtype = np.dtype(kind)
        return np.ndarray(max(len(data) - dtype.itemsize + 1, 0), dtype, data, strides=(1,))[offsets]

    is_arc = target != FINAL
    label = np.zeros(count, dtype=np.int32)
    label[is_arc] = values("<i4", weight_at[is_arc] - 4)
    if not is_compact:
        given = values("<i4", weight_at[is_arc] - 8)
        frames[is_arc], changes[is_arc] = given != 0, (given != 0) & (np.diff(given, prepend=given[:1]) != 0)
    if (label < 0).any() or (state_count and not 0 <= start < state_count):
        raise archive.error("a label or the start state is damaged")
    ids, index = np.unique(label, return_inverse=True)
    with np.errstate(invalid="ignore"):  # damage can make a signalling NaN, which is refused later
        costs = (values(f"<f{cost_bytes}", at).astype(np.float64) for at in (weight_at, weight_at + cost_bytes))
        return KaldiGraph(
            start, state_count, source, target, list(map(str, ids.tolist())), index, frames, changes, *costs
        )


@kernel
def _int32(data: Bytes, at: int) -> int:
    """Unsigned, so that a negative count is a huge one."""
    return int(data[at]) | int(data[at + 1]) << 8 | int(data[at + 2]) << 16 | int(data[at + 3]) << 24


@kernel
def _find_weights(data: Bytes, state_count: int, costs_size: int, is_compact: bool, rows: Longs) -> tuple[int, int]:
    """Fill (source, target or FINAL, offset of the weight, transition ids, their changes) for each final or arc.

    Returns the number of rows and of bytes; in the place of the bytes, `_NEEDS_MORE` or `_BAD_COUNT`.
    """
    count = at = 0
    for state in range(state_count):
        arc, arc_count = -1, 0  # the final weight comes first, and is followed by the number of arcs
        while arc < arc_count:
            weight_at = at if arc < 0 else at + 8
            at, ids = weight_at + costs_size, 0
            if is_compact:
                if at + 4 > len(data):
                    return count, _NEEDS_MORE
                ids = _int32(data, at)
                if ids > _MAX_FRAMES:
                    return count, _BAD_COUNT
                at += 4 + 4 * ids
            if at + (8 if arc < 0 else 4) > len(data):
                return count, _NEEDS_MORE
            if arc < 0:
                target, arc_count = FINAL, _int32(data, at)
                if count - state + arc_count > MAX_ARCS or _int32(data, at + 4):
                    return count, _BAD_COUNT
                at += 8
            else:
                target = _int32(data, at)
                if target >= state_count:
                    return count, _BAD_COUNT
                at += 4
            rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = state, target, weight_at, ids
            rows[count, 4] = 0
            for place in range(weight_at + costs_size + 8, weight_at + costs_size + 4 + 4 * ids, 4):
                rows[count, 4] += _int32(data, place) != _int32(data, place - 4)
            count += 1
            arc += 1
    return count, at
