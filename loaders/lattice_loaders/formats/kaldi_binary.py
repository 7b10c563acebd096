"""Binary Kaldi lattices: OpenFst vector FSTs with Kaldi's weights."""

from __future__ import annotations

import re
from collections.abc import Iterator
from struct import Struct

from lattice_loaders.formats.kaldi_archive import KEY, Archive
from lattice_loaders.formats.kaldi_graph import KaldiGraph
from lattice_loaders.limits import MAX_ARCS
from lattice_loaders.text import InputFile, quoted

FST_MAGIC = b"\xd6\xfd\xb2\x7e"

_INT, _LONG = Struct("<i"), Struct("<q")
_HEADER = Struct("<iiQqqq")  # version, flags, properties, start, states, arcs
_HAS_SYMBOL_TABLES = 3
_ARC_TYPES = {"compactlattice44": "ffi", "compactlattice84": "ddi", "lattice4": "ff", "lattice8": "dd"}
_MAX_FRAMES = 10**8  # on one arc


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
    if fst_type != "vector" or arc_type not in _ARC_TYPES or flags & _HAS_SYMBOL_TABLES:
        raise archive.error(f"expected a Kaldi lattice, found a {quoted(fst_type)} FST of {quoted(arc_type)} arcs")
    is_compact = arc_type.startswith("compact")
    final_layout = Struct(f"<{_ARC_TYPES[arc_type]}")
    arc_layout = Struct(f"<ii{_ARC_TYPES[arc_type]}")

    def frames_of(count: int) -> int:
        archive.skip(4 * archive.checked(count, _MAX_FRAMES, "transition ids"))
        return count

    graph = KaldiGraph()
    state = graph.arcs.state
    state(start)
    for number in range(archive.checked(state_count, MAX_ARCS, "states")):
        source = state(number)
        graph_cost, acoustic_cost, *count = archive.read(final_layout)
        graph.add_final(source, (graph_cost, acoustic_cost, frames_of(count[0]) if is_compact else 0))
        for _ in range(archive.checked(archive.read(_LONG)[0], MAX_ARCS, "arcs")):
            transition, word, graph_cost, acoustic_cost, *count = archive.read(arc_layout)
            frames = frames_of(count[0]) if is_compact else int(transition != 0)
            (target,) = archive.read(_INT)
            if not 0 <= target < state_count or word < 0:
                raise archive.error(f"an arc has the label {word} and leads to state {target} of {state_count}")
            graph.add_arc(source, state(target), str(word), (graph_cost, acoustic_cost, frames))
    return graph
