"""The lattices of a source, in chunks big enough to be worth a transaction or a trip to a worker."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from lattice_loaders.finding import find_files, may_hold, read_lattices
from lattice_loaders.lattices.common.arcs import attempt
from lattice_loaders.lattices.common.labels import LIKELY_PAUSES
from lattice_loaders.lattices.common.pieces import piece_mark, with_pieces_joined
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading, Source
from lattice_store.running.lexicons import guided
from lattice_store.running.scorer import Scorer
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

if TYPE_CHECKING:
    from lattice_store.store.lattices import LatticeRef

Item: TypeAlias = "Lattice | LatticeRef | Failure"
Chunked = TypeVar("Chunked", bound=Item)

_CHUNK_ARCS = 15_000
_CHUNK_LATTICES = 250


def items_of(workspace: Workspace, source: Source, scorer: Scorer | None = None) -> Iterable[Item]:
    """Stored lattices are named, to be pulled by whoever works on them. Files are read as the items are."""
    if source.corpus is None:
        return read_inputs(workspace, source, scorer)
    from lattice_store.store.lattices import lattice_refs

    workspace.revalidate_cache()
    return lattice_refs(workspace.database, source.corpus, source.lattice_ids)


def read_inputs(workspace: Workspace, source: Source, scorer: Scorer | None = None) -> Iterator[Lattice | Failure]:
    """The scorer's words guide the search of CTC matrices."""
    source = replace(source, reading=guided(workspace, source.reading, scorer))
    unseen = dict.fromkeys(source.lattice_ids)
    if source.reading.others:
        from lattice_store.running.other_systems import with_other_systems

        items = with_other_systems(source, lambda it: _as_words(_read_all(it), it.reading))
    else:
        items = _as_words(_read_all(source), source.reading)
    for item in items:
        if isinstance(item, Failure) or not source.lattice_ids or item.id in source.lattice_ids:
            unseen.pop(item.item if isinstance(item, Failure) else item.id, None)
            yield item
    for lattice_id in unseen:
        yield Failure(lattice_id, f"the files hold no lattice '{lattice_id}'; check --lattice")


def _read_all(source: Source) -> Iterator[Lattice | Failure]:
    for place, given in enumerate(source.inputs, start=1):
        try:
            if isinstance(given, Lattice | Failure):
                yield given
            elif isinstance(given, str | PathLike):
                for path in find_files([Path(given)], source.reading.format):
                    if not source.lattice_ids or may_hold(path, source.lattice_ids):
                        yield from read_lattices(path, source.reading)
            else:
                from lattice_loaders.python_objects import lattices_from_object

                name = f"matrix-{place}" if len(source.inputs) > 1 else "matrix"
                yield from lattices_from_object(given, source.reading, matrix_id=name)
        except InputError as error:
            yield Failure(str(given) if isinstance(given, str | PathLike) else type(given).__name__, str(error))


def _as_words(items: Iterable[Lattice | Failure], reading: Reading) -> Iterator[Lattice | Failure]:
    """What the options ask of a lattice in any format, once it is read."""
    told: set[str] = set()
    for item in items:
        if isinstance(item, Lattice):
            for flag, finding in _options_wanted(item, reading):
                if flag not in told:
                    told.add(flag)
                    log.warning("lattice %s %s, read it with %s", item.id, finding, flag)
            if reading.silence:
                item = replace(item, origin=replace(item.origin, silence=reading.silence))
            if reading.join_pieces:
                item = attempt(item.origin.file or item.id, None, item.id, with_pieces_joined, item, reading)
        yield item


def _options_wanted(lattice: Lattice, reading: Reading) -> Iterator[tuple[str, str]]:
    if not reading.join_pieces and (mark := piece_mark(lattice, if_evident=True)):
        yield "--join-pieces", f"has subword pieces, marked by {mark}; to decode, score and find whole words"
    if not reading.silence and (labels := sorted(LIKELY_PAUSES.intersection(lattice.words))):
        yield "--silence WORD", f"has {' and '.join(labels)} among its words; if that is a pause"


def chunks_of(items: Iterable[Chunked]) -> Iterator[list[Chunked]]:
    chunk: list[Chunked] = []
    arcs = 0
    for item in items:
        size = 0 if isinstance(item, Failure) else item.arc_count
        if chunk and (arcs + size > _CHUNK_ARCS or len(chunk) == _CHUNK_LATTICES):
            yield chunk
            chunk, arcs = [], 0
        chunk.append(item)
        arcs += size
        if isinstance(item, Lattice) and item.origin.recognizer:  # the next may be minutes in coming
            yield chunk
            chunk, arcs = [], 0
    if chunk:
        yield chunk


def only_item(workspace: Workspace, source: Source, scorer: Scorer | None = None) -> Item:
    items = list(islice(items_of(workspace, source, scorer), 2))
    if len(items) != 1:
        raise InputError(f"the source has {'several lattices' if items else 'no lattice'}; choose one with --lattice")
    return items[0]
