"""Store what was really said."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from lattice_loaders.transcripts.references import given_references
from lattice_store.model.reference_text import ReferenceSegment, ReferenceText
from lattice_store.options.loading import LoadReferencesOptions
from lattice_store.references.index import ReferenceIndex
from lattice_store.references.sources import some, stored_shares
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.store.lattices import LatticeRef, lattice_refs
from lattice_store.store.transcripts import end_times, stored_lattices, write_references
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log


def load_references(
    workspace: Workspace, references: Path | Mapping[str, str], corpus: str, options: LoadReferencesOptions
) -> Table:
    refs = {ref.id: ref for ref in lattice_refs(workspace.database, corpus) if not isinstance(ref, Failure)}
    stored = stored_lattices(workspace.database, list(refs.values()))
    texts = given_references(references, options.encoding, {*refs, *(it.name.page or it.ref.id for it in stored)})
    index = ReferenceIndex(_without(text, options.silence) for text in texts)
    owners: dict[str, list[LatticeRef]] = defaultdict(list)
    used, lines = {}, {}
    shares = stored_shares(workspace, index, corpus) if any(it.name.page for it in stored) else {}
    for ref, name, _ in stored:
        if text := shares.get(ref.id):
            used[text.id] = lines[ref] = text
        elif text := index.find(name):
            used[text.id] = text
            owners[text.id].append(ref)
    unmatched = [text.id for text in index.unused(used.values())]
    if not used:
        raise InputError(
            f"no reference id ({some(unmatched) or 'there is none'}) is the id of a lattice in corpus '{corpus}' "
            f"({some(list(refs))}); begin each line with its lattice's id"
        )
    matched = lines | dict(share for key, it in owners.items() for share in _shares(workspace, used[key], it))
    write_references(workspace.database, matched)
    if unmatched:
        log.warning("%d reference ids match no lattice of corpus '%s': %s", len(unmatched), corpus, some(unmatched))
    row = {"corpus": corpus, "references": len(matched), "lattices": len(refs), "unmatched": unmatched}
    return Table(tuple(row), [row])


def _without(text: ReferenceText, silence: tuple[str, ...]) -> ReferenceText:
    if not silence:
        return text
    kept = (it._replace(text=" ".join(w for w in it.text.split(" ") if w not in silence)) for it in text.segments)
    return text._replace(segments=tuple(kept))


def _shares(
    workspace: Workspace, text: ReferenceText, refs: list[LatticeRef]
) -> Iterator[tuple[LatticeRef, ReferenceText]]:
    """Of the lattices of one recording, a segment goes to the first that ends after its middle, or to the last."""
    if len(refs) == 1:
        yield refs[0], text
        return
    times = end_times(workspace.database, refs)
    refs = sorted(refs, key=lambda ref: times.get(ref.node) or -math.inf)
    ends = [times.get(ref.node) or -math.inf for ref in refs[:-1]]
    held: list[list[ReferenceSegment]] = [[] for _ in refs]
    for it in text.segments:
        held[bisect_left(ends, ((it.start_seconds or 0) + (it.end_seconds or 0)) / 2)].append(it)
    yield from ((ref, text._replace(segments=tuple(it))) for ref, it in zip(refs, held, strict=True))
