"""The store written anew from what is live, by a second Neo4j in the scratch folder. The caller holds the lock.

Neo4j deletes by marking records as free, and Community has no `database copy`. Its importer cannot take every value,
and `database migrate` refuses to leave the store's format.
"""

from __future__ import annotations

from dataclasses import replace

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from lattice_store.server import process, startup
from lattice_store.server.bolt import ask, open_session, run
from lattice_store.server.connection import Connection
from lattice_store.server.disk import Disk, bytes_in
from lattice_store.server.graph_copy import copy_graph
from lattice_store.server.layout import Layout, write_private
from lattice_store.support.errors import ServerError

WRITTEN_MEANWHILE = (
    "another client wrote to the store while it was being copied; nothing was changed or lost. Run the command again "
    "when nothing else writes"
)
_ANY_PORTS = process.Ports(0, 0)


def rewrite(layout: Layout, source: Connection) -> Layout:
    """A stopped store with the same graph, schema and password. Nothing was committed to `source` as it was read."""
    try:
        return _rewrite(layout, source)
    except (Neo4jError, DriverError) as error:
        cause = " ".join(str(error.message if isinstance(error, Neo4jError) else error).split())[:300].rstrip(".")
        raise ServerError(f"cannot copy the store: {cause}; nothing was changed") from error


def _rewrite(layout: Layout, source: Connection) -> Layout:
    disk, rows = Disk(layout), ask(source, "count-rows")
    disk.require_room_to_copy(rows)
    copy = Layout(layout.clear_scratch())
    try:
        copy.create()
        write_private(copy.password, source.password)
        _fill(copy, source)
    except (ServerError, Neo4jError, DriverError, OSError) as error:
        if Disk(copy).has_room_to_write:
            raise
        written_bytes = bytes_in(layout.scratch)
        layout.clear_leftovers()
        raise disk.shortage_for_copy(rows, written_bytes) from error
    return copy


def _fill(copy: Layout, source: Connection) -> None:
    disk = Disk(copy)
    server = startup.start_process(copy, _ANY_PORTS, "Starting a second Neo4j, to copy what the store holds")
    with open_session(source) as watcher:
        commit = _last_commit(watcher)

        def check() -> None:
            disk.require_room_to_write()
            if _last_commit(watcher) != commit:
                raise ServerError(WRITTEN_MEANWHILE)

        if ask(source, "holds-trash"):
            raise ServerError("the store holds what an unfinished `delete` left; run the command again")
        try:
            copy_graph(source, replace(source, uri=server.ports.bolt_uri), check)
        finally:
            check()  # either is the likely cause of any error
    if not process.CAN_SHUT_DOWN:  # after a kill, only a start makes the files fit to dump
        server.kill()
        startup.start_process(copy, _ANY_PORTS, "Starting it again, to replay its log").kill()
    elif not server.shut_down(give_up=lambda: disk.is_full):
        raise ServerError("the second Neo4j did not shut down; nothing was changed")
    disk.require_room_to_write()


def _last_commit(session: neo4j.Session) -> frozenset[str]:
    run(session, "count-rows").consume()
    return session.last_bookmarks().raw_values
