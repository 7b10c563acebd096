"""The lattices of a source, in chunks big enough to be worth a transaction or a trip to a worker."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from lattice_store.inputs.files import read_inputs
from lattice_store.model.lattice import Lattice
from lattice_store.model.pages import is_next_line
from lattice_store.options.reading import Source
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.support.errors import Failure, InputError

if TYPE_CHECKING:
    from lattice_store.store.lattices import LatticeRef

Item: TypeAlias = "Lattice | LatticeRef | Failure"
Chunked = TypeVar("Chunked", bound=Item)

_CHUNK_ARCS = 15_000
_CHUNK_LATTICES = 250


def items_of(workspace: Workspace, source: Source, setup: ScoringSetup | None = None) -> Iterable[Item]:
    """Stored lattices are named, to be pulled by whoever works on them. Files are read as the items are."""
    if source.corpus is None:
        return read_inputs(workspace, source, setup)
    from lattice_store.store.lattices import lattice_refs

    workspace.revalidate_cache()
    return lattice_refs(workspace.database, source.corpus, source.lattice_ids)


def chunks_of(items: Iterable[Chunked]) -> Iterator[list[Chunked]]:
    chunk: list[Chunked] = []
    arcs = 0
    for item in items:
        size = 0 if isinstance(item, Failure) else item.arc_count
        is_full = arcs + size > _CHUNK_ARCS or len(chunk) >= _CHUNK_LATTICES
        if chunk and is_full and not is_next_line(chunk[-1], item):
            yield chunk
            chunk, arcs = [], 0
        chunk.append(item)
        arcs += size
        if isinstance(item, Lattice) and item.origin.recognizer:  # the next may be minutes in coming
            yield chunk
            chunk, arcs = [], 0
    if chunk:
        yield chunk


def only_item(workspace: Workspace, source: Source, setup: ScoringSetup | None = None) -> Item:
    items = list(islice(items_of(workspace, source, setup), 2))
    if len(items) != 1:
        raise InputError(f"the source has {'several lattices' if items else 'no lattice'}; choose one with --lattice")
    return items[0]
