"""List and delete what is stored."""

from __future__ import annotations

import shutil
from functools import partial
from pathlib import Path

from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.store.catalog import delete_thing, find_thing, inventory
from lattice_store.store.current import StoredTranscript, change_corrections
from lattice_store.store.drafts import sweep
from lattice_store.store.lattices import require_corpus
from lattice_store.store.model_cache import forget_model
from lattice_store.store.models import find_model
from lattice_store.support.errors import InputError, file_error
from lattice_store.support.folders import uploads_folder
from lattice_store.support.kinds import KINDS
from lattice_store.support.recording_cache import Owner, forget

COLUMNS: tuple[str, ...] = ("kind", "corpus", "name", "size", "unit", "created")
CORRECTION_COLUMNS: tuple[str, ...] = ("corpus", "name", "lattice", "start", "end", "was", "text", "created")


def list_things(workspace: Workspace, kind: str | None, corpus: str | None) -> Table:
    """Without a kind, lattices are listed only for one corpus. Documents and single corrections must be asked for."""
    left_out = ("document", "correction", *("lattice",) * (corpus is None))
    kinds = [_checked(kind)] if kind is not None else [it for it in KINDS if it not in left_out]
    if corpus is not None:
        require_corpus(workspace.database, corpus)
    if kind in ("correction", "corrections"):
        columns, rows = CORRECTION_COLUMNS, inventory(workspace.database, ["correction"], corpus)
    else:
        columns, rows = COLUMNS, inventory(workspace.database, kinds, corpus)
    return Table(columns, [{column: row[column] for column in columns} for row in rows])


def describe(workspace: Workspace, kind: str, name: str, corpus: str | None) -> Row:
    """The row that `list` shows for one thing. Raises `InputError` if it is not there."""
    _checked(kind)
    try:
        return find_thing(workspace.database, kind, name, corpus)
    except InputError:
        sweep(workspace.database)  # an interrupted `delete` may have hidden it, and left its parts
        raise


def delete(workspace: Workspace, kind: str, name: str, corpus: str | None) -> None:
    """What the caches hold of it goes first, so that an interrupted call can be made again."""
    thing, database = describe(workspace, kind, name, corpus), workspace.database
    workspace.cache.clear()
    if kind in ("correction", "corrections"):
        from lattice_store.tasks.indexing import refresh_index

        change_corrections(database, thing["nodes"][0], partial(_without, thing.get("number")))
        refresh_index(workspace, str(corpus))
        return
    try:
        if kind in ("corpus", "document", "lattice"):
            [under] = database.read("recordings-under", nodes=thing["nodes"])
            forget(Owner(*it) for it in under["recordings"])
            own = uploads_folder(corpus or name)
            copies = [it.parent for it in map(Path, under["paths"]) if it.resolve().parent.parent == own.resolve()]
            for folder in {"corpus": [own], "document": copies}.get(kind, []):
                shutil.rmtree(folder, ignore_errors=True)
        elif kind == "lm":
            forget_model(find_model(database, kind, name).properties["digest"])
    except OSError as error:
        raise file_error(
            error.filename, None, f"cannot be deleted ({error.strerror}), so the {kind} was kept"
        ) from None
    delete_thing(database, kind, name, corpus)


def _without(number: int | None, stored: StoredTranscript) -> StoredTranscript:
    """With no number, without any."""
    return stored._replace(corrections=[it for it in stored.corrections if number not in (None, it.number or 0)])


def _checked(kind: str) -> str:
    if kind not in KINDS:
        raise InputError(f"there is no kind '{kind}'; use one of: {', '.join(KINDS)}")
    return kind
