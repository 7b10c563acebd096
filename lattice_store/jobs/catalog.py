"""List and delete what is stored."""

from __future__ import annotations

from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.store.catalog import delete_thing, find_thing, inventory
from lattice_store.store.drafts import sweep
from lattice_store.store.lattices import require_corpus
from lattice_store.support.errors import InputError
from lattice_store.support.kinds import KINDS

COLUMNS = ("kind", "corpus", "name", "size", "unit", "created")


def list_things(workspace: Workspace, kind: str | None, corpus: str | None) -> Table:
    """Without a kind, lattices are listed only for one corpus."""
    kinds = [_checked(kind)] if kind is not None else [it for it in KINDS if it != "lattice" or corpus is not None]
    if corpus is not None:
        require_corpus(workspace.database, corpus)
    rows = inventory(workspace.database, kinds, corpus)
    return Table(COLUMNS, [{column: row[column] for column in COLUMNS} for row in rows])


def describe(workspace: Workspace, kind: str, name: str, corpus: str | None) -> Row:
    """The row that `list` shows for one thing. Raises `InputError` if it is not there."""
    _checked(kind)
    try:
        return find_thing(workspace.database, kind, name, corpus)
    except InputError:
        sweep(workspace.database)  # an interrupted `delete` may have hidden it, and left its parts
        raise


def delete(workspace: Workspace, kind: str, name: str, corpus: str | None) -> None:
    describe(workspace, kind, name, corpus)
    workspace.cache.clear()
    delete_thing(workspace.database, kind, name, corpus)


def _checked(kind: str) -> str:
    if kind not in KINDS:
        raise InputError(f"there is no kind '{kind}'; use one of: {', '.join(KINDS)}")
    return kind
