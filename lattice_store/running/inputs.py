"""Read the files and Python objects of a source as lattices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from os import PathLike
from pathlib import Path

from lattice_loaders.finding import find_files, may_hold, read_lattices
from lattice_loaders.formats import is_named_as_audio
from lattice_loaders.lattices.common.arcs import attempt
from lattice_loaders.lattices.common.labels import LIKELY_PAUSES
from lattice_loaders.lattices.common.pieces import piece_mark, with_pieces_joined
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading, Source
from lattice_store.running.lexicons import guided
from lattice_store.running.parallel import map_in_order
from lattice_store.running.scorer import Scorer
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log


def read_inputs(workspace: Workspace, source: Source, scorer: Scorer | None = None) -> Iterator[Lattice | Failure]:
    """The scorer's words guide the search of CTC matrices."""
    source = replace(source, reading=guided(workspace, source.reading, scorer))
    unseen = dict.fromkeys(source.lattice_ids)
    read = partial(_read_all, workspace, scorer)
    if source.reading.others:
        from lattice_store.running.other_systems import with_other_systems

        items = with_other_systems(source, read)
    else:
        items = read(source)
    for item in items:
        if isinstance(item, Failure) or not source.lattice_ids or item.id in source.lattice_ids:
            unseen.pop(item.item if isinstance(item, Failure) else item.id, None)
            yield item
    for lattice_id in unseen:
        yield Failure(lattice_id, f"the files hold no lattice '{lattice_id}'; check --lattice")


def _read_all(workspace: Workspace, scorer: Scorer | None, source: Source) -> Iterator[Lattice | Failure]:
    def is_for_a_worker(item: Path | Lattice | Failure) -> bool:
        return workspace.scheduler is not None and isinstance(item, Path) and is_named_as_audio(item) and item.is_file()

    def items() -> Iterator[Lattice | Failure]:
        hear = partial(_hear, replace(source.reading, guide=None, others=()), scorer)
        for is_remote, run in groupby(_files_and_lattices(source), is_for_a_worker):
            if is_remote:
                sized = ((it.absolute(), it.stat().st_size) for it in run if isinstance(it, Path))
                run = (it for heard in map_in_order(workspace, hear, sized) for it in heard)
            for it in run:
                yield from read_lattices(it, source.reading) if isinstance(it, Path) else [it]

    return _as_words(items(), source.reading)


def _hear(
    reading: Reading, scorer: Scorer | None, workspace: Workspace, file: tuple[Path, int]
) -> list[Path | Lattice | Failure]:
    """On a Dask worker. A recording that it does not see goes back to the client."""
    path, size_bytes = file
    if not path.is_file() or path.stat().st_size != size_bytes:
        return [path]
    return list(read_lattices(path, guided(workspace, reading, scorer)))


def _files_and_lattices(source: Source) -> Iterator[Path | Lattice | Failure]:
    for place, given in enumerate(source.inputs, start=1):
        try:
            if isinstance(given, Lattice | Failure):
                yield given
            elif isinstance(given, str | PathLike):
                files = find_files([Path(given)], source.reading.format)
                yield from (it for it in files if not source.lattice_ids or may_hold(it, source.lattice_ids))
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
    is_spelled = lattice.origin.lattice_beam is not None  # from a CTC matrix, whose `sil` is three letters
    if not reading.silence and not is_spelled and (labels := sorted(LIKELY_PAUSES.intersection(lattice.words))):
        yield "--silence WORD", f"has {' and '.join(labels)} among its words; if that is a pause"
