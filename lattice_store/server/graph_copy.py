"""Copy all that is live in one database into an empty one, a batch at a time, whatever its labels and types."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import neo4j
import numpy as np

from lattice_store.server.bolt import ask, open_session, run
from lattice_store.server.connection import Connection
from lattice_store.support.errors import ServerError
from lattice_store.support.reporting import progress

_BATCH_BYTES = 1 << 19  # about 10,000 arcs
_FETCH_ROWS = 10  # of `read-graph`

Rows = list[list[Any]]


def copy_graph(source: Connection, target: Connection, check: Callable[[], None]) -> None:
    """`check` may end the work before any batch. Ids are new, in their old order. Memory grows by 8 bytes a node."""
    census, last_ids = ask(source, "census"), ask(source, "last-ids")
    new_ids = np.zeros(last_ids["nodes"] + 1, np.int64)
    with open_session(source, _FETCH_ROWS) as reader, open_session(target) as writer:
        for name in run(writer, "show-indexes").value("name"):  # those that Neo4j gives every new database
            run(writer, "drop-index", name=name).consume()
        with progress("Copying the store", census["nodes"] + census["relationships"]) as advance:
            for kind in "nodes", "relationships":
                for rows in _read_ahead(_batches(run(reader, "read-graph", kind=kind, last=last_ids[kind]))):
                    check()
                    if kind == "nodes":
                        new_ids.put([row[0] for row in rows], _create(writer, kind, rows))
                    else:
                        ends = new_ids.take([row[:2] for row in rows]).tolist()
                        _create(writer, kind, [[*pair, *row[2:]] for pair, row in zip(ends, rows, strict=True)])
                    advance(len(rows))
        with progress("Building the indexes"):
            _copy_schema(reader, writer)
    if (copied := ask(target, "census")) != census:
        raise ServerError(f"the copy has {copied}, and the store {census}; nothing was changed")


def _batches(result: neo4j.Result) -> Iterator[Rows]:
    batch: Rows = []
    size_bytes = 0
    for [rows] in result:
        batch += rows
        size_bytes += len(pickle.dumps(rows)) if rows else 0
        if size_bytes >= _BATCH_BYTES:
            yield batch
            batch, size_bytes = [], 0
    if batch:
        yield batch


def _read_ahead(batches: Iterator[Rows]) -> Iterator[Rows]:
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, batches, None)
        while rows := coming.result():
            coming = pool.submit(next, batches, None)
            yield rows


def _create(writer: neo4j.Session, kind: str, rows: Rows) -> list[int]:
    ids: list[int] = run(writer, f"create-{kind}", rows=rows).single(strict=True)[0]
    if listed := [{kind: new, "properties": row[-1]} for new, row in zip(ids, rows, strict=True) if row[-1]]:
        run(writer, "set-properties", rows=listed).consume()
    return ids


def _copy_schema(reader: neo4j.Session, writer: neo4j.Session) -> None:
    indexes = run(reader, "show-indexes").data()
    for row in *indexes, *run(reader, "show-constraints").data():
        if row["createStatement"]:
            writer.run(row["createStatement"]).consume()
    while "POPULATING" in (states := dict(run(writer, "show-indexes").values("name", "state"))).values():
        time.sleep(0.2)
    for index in indexes:
        if index["state"] == "ONLINE" != states.get(index["name"]):
            raise ServerError(f"the index {index['name']} could not be built in the copy; nothing was changed")
