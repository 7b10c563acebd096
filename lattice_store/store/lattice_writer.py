"""Store lattices, each with its transcript and its document."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Literal

from lattice_store.media.files import digest_of, whole_path
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.scales import Scales
from lattice_store.store.current import Adopted, adopt
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.drafts import Draft, trash
from lattice_store.store.graph_writer import GraphStatements, NewGraph, write_graphs
from lattice_store.store.lattices import pull_lattices, refs_in
from lattice_store.store.rankings import Entry, write_entries

Outcome = Literal["loaded", "replaced", "unchanged", "conflict"]
_STATEMENTS = GraphStatements("create-states", "create-arcs", create_annotated_edges="create-annotated-arcs")
_OWN_PROPERTIES = [
    *(
        "corpus",
        "id",
        "digest",
        "states",
        "arcs",
        "annotations",
        "scores",
        "created",
        "indexed",
        "indexed_at",
        "speakers",
    ),
    *(it.name for it in (*fields(Scales), *fields(Origin))),
]


def write_lattices(
    database: Database,
    owner: str,
    corpus: str,
    decoded: Sequence[tuple[Lattice, Adopted, Entry]],
    replace: bool,
    threads: int = 1,
) -> list[Outcome]:
    """Store lattices with distinct ids. With `replace`, one that was edited in Cypher is restored too.

    A very large lattice is written on so many `threads`.
    """
    lattices, adopted = [it[0] for it in decoded], {lattice.id: it for lattice, it, _ in decoded}
    ids, entries, mark = list(adopted), {lattice.id: it for lattice, _, it in decoded}, database.edit_mark()
    found = database.read("find-lattices", corpus=corpus, ids=ids)
    before, recipes = {ref.id: ref for ref in refs_in(found)}, dict(found[0]["recipes"])
    same = [
        before[new.id]
        for new in lattices
        if new.id in before and before[new.id].digest == new.digest
        if (new.origin.recipe, recipes[new.id]) == (None, None)
        or (not replace and recipes[new.id] in (None, new.origin.recipe))
    ]
    if replace and same:
        pairs = zip(same, pull_lattices(database, same), strict=True)
        same = [ref for ref, now in pairs if isinstance(now, Lattice) and now.digest == ref.digest]
    outcomes: dict[str, Outcome] = {} if replace else dict.fromkeys(before, "conflict")
    outcomes.update((ref.id, "unchanged") for ref in same)
    wanted = [lattice for lattice in lattices if lattice.id not in outcomes]
    documents = {lattice.id: document_row(lattice) for lattice in wanted}

    def publish(transaction: Transaction, drafts: list[Draft]) -> None:
        # Another client may have stored these ids since the look above.
        stored = {ref.id: ref for ref in refs_in(transaction.run("find-lattices", corpus=corpus, ids=ids))}
        published, dropped = [], []
        for lattice, draft in zip(wanted, drafts, strict=True):
            old = stored.get(lattice.id)
            is_twin = old is not None and old != before.get(lattice.id) and old.digest == lattice.digest
            if old and (is_twin or not replace):
                outcomes[lattice.id] = "unchanged" if is_twin else "conflict"
                dropped.append(draft.node)
                continue
            outcomes[lattice.id] = "replaced" if old else "loaded"
            published.append((draft.node, lattice, old.node if old else None))
            dropped += [old.node] if old else []
        rows = [{"node": node, "replaces": replaced} for node, _, replaced in published]
        transaction.run("publish-lattices", corpus=corpus, drafts=rows, own=_OWN_PROPERTIES, mark=mark)
        transaction.run("link-documents", lattices=[documents[it.id] | {"node": node} for node, it, _ in published])
        write_entries(transaction, corpus, {node: entries[it.id] for node, it, _ in published}, mark)
        for is_new in True, False:  # one that replaces another may have its corrections, so it is indexed again
            if chosen := {node: adopted[it.id] for node, it, replaced in published if is_new == (replaced is None)}:
                adopt(transaction, chosen, is_new)
        trash(transaction, dropped)

    if wanted:
        graphs = [_new_graph(corpus, lattice) for lattice in wanted]
        write_graphs(database, owner, _STATEMENTS, graphs, publish, threads)
    return [outcomes[lattice_id] for lattice_id in ids]


def _new_graph(corpus: str, lattice: Lattice) -> NewGraph:
    has_more = lattice.annotations or lattice.scores or lattice.origin.recording  # than words and two scores
    properties = {
        "corpus": corpus,
        "id": lattice.id,
        "digest": lattice.digest,
        "states": lattice.state_count,
        "arcs": lattice.arc_count,
        **vars(lattice.scales),
        **vars(lattice.origin),
        "annotations": list(lattice.annotations) if has_more else None,
        "scores": list(lattice.scores) or None,
    }
    times = [seconds if seconds == seconds else None for seconds in lattice.time_seconds.tolist()]
    return NewGraph({name: it for name, it in properties.items() if it is not None}, lattice, {"time": times})


def document_row(lattice: Lattice, sees_files: bool = True) -> Row:
    """For `link-documents`. Its path and digest are those of the recording, or else of the file that was read."""
    origin = lattice.origin
    path, digest = origin.audio, origin.audio_digest
    if digest is None and origin.file and sees_files and os.path.isfile(origin.file):  # noqa: PTH113 (never raises)
        path, digest = whole_path(Path(origin.file)), digest_of(Path(origin.file))
    return {"id": lattice.document, "path": path, "digest": digest, "language": origin.language}
