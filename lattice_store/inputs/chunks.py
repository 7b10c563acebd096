"""The lattices of a source, in chunks big enough to be worth a transaction or a trip to a worker."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from lattice_store.inputs.files import read_inputs
from lattice_store.model.conditions import Condition, property_name
from lattice_store.model.language import language_of
from lattice_store.model.lattice import Lattice
from lattice_store.model.pages import is_next_line
from lattice_store.options.reading import Source
from lattice_store.options.shared import Chosen
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

if TYPE_CHECKING:
    from lattice_store.store.lattices import LatticeRef

Item: TypeAlias = "Lattice | LatticeRef | Failure"
Chunked = TypeVar("Chunked", bound=Item)

_OF_FILES = "id", "language", "path"
_CHUNK_ARCS = 15_000
_CHUNK_LATTICES = 250


def items_of(workspace: Workspace, source: Source, setup: ScoringSetup | None = None) -> Iterable[Item]:
    """Stored lattices are named, to be pulled by whoever works on them. Files are read as the items are."""
    if source.corpus is None:
        items = read_inputs(workspace, source, setup)
        return filter(partial(_is_wanted, _conditions(source, _OF_FILES)), items) if source.where else items
    from lattice_store.store.lattices import lattice_refs

    workspace.revalidate_cache()
    return lattice_refs(workspace.database, source.corpus, narrowed(workspace, source).lattice_ids)


def narrowed(workspace: Workspace, source: Source) -> Source:
    """For a corpus, with the ids that --where leaves in its place."""
    if source.corpus is None or not source.where:
        return source
    from lattice_store.store.lattices import require_corpus

    require_corpus(workspace.database, source.corpus)
    documents = workspace.database.read("document-properties", corpus=source.corpus)[0]["documents"]
    conditions = _conditions(source, {property_name(name) for own, _ in documents for name in own} | {*_OF_FILES})
    ids = {it for own, lattices in documents if all(one.holds(own) for one in conditions) for it in lattices}
    known = {it for _, lattices in documents for it in lattices}
    chosen = [it for it in source.lattice_ids if it in ids or it not in known] if source.lattice_ids else sorted(ids)
    if not chosen:
        log.info("no document has %s", " and ".join(source.where))
    return replace(source, lattice_ids=Chosen(chosen), where=())


def _conditions(source: Source, names: Collection[str]) -> list[Condition]:
    conditions = list(map(Condition.of, source.where))
    for name in (it.name for it in conditions if it.name not in names):
        advice = "`load-metadata` adds others" + " to a corpus" * (source.corpus is None)
        raise InputError(f"no document has the property '{name}', only {', '.join(sorted(names))}; {advice}")
    return conditions


def _is_wanted(conditions: list[Condition], item: Lattice | Failure) -> bool:
    if isinstance(item, Failure):
        return True
    own = dict(zip(_OF_FILES, (item.document, language_of(item), item.origin.audio or item.origin.file), strict=True))
    return all(it.holds(own) for it in conditions)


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
        is_slow = isinstance(item, Lattice) and item.origin.recognizer and item.origin.word_after is None
        if is_slow:  # the next may be minutes in coming
            yield chunk
            chunk, arcs = [], 0
    if chunk:
        yield chunk


def only_item(workspace: Workspace, source: Source, setup: ScoringSetup | None = None) -> Item:
    items = list(islice(items_of(workspace, source, setup), 2))
    if len(items) != 1:
        raise InputError(f"the source has {'several lattices' if items else 'no lattice'}; choose one with --lattice")
    return items[0]
