"""The names in a store: checking, listing and deleting them."""

from __future__ import annotations

from collections.abc import Sequence

from lattice_store.model.lattice_builder import MAX_NAME_CHARACTERS
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.drafts import sweep, trash
from lattice_store.support.errors import InputError
from lattice_store.support.kinds import KINDS_IN_A_CORPUS

_NAMES_SHOWN = 8


def check_name(kind: str, name: str) -> None:
    if not name.strip() or len(name) > MAX_NAME_CHARACTERS or not name.isprintable():
        raise InputError(f"{name[:40]!r} cannot name a {kind}; use 1 to {MAX_NAME_CHARACTERS} printable characters")


def inventory(database: Database, kinds: Sequence[str], corpus: str | None = None) -> list[Row]:
    if list(kinds) == ["correction"]:
        return database.read("corrections", corpus=corpus)
    return database.read("inventory", kinds=kinds, corpus=corpus, name=None)


def missing(database: Database, kind: str, name: str, corpus: str | None = None) -> InputError:
    """The error for a name that is not there, with the names that are."""
    names = [row["name"] for row in inventory(database, [kind], corpus)]
    shown = ", ".join(names[:_NAMES_SHOWN]) + (", ..." if len(names) > _NAMES_SHOWN else "")
    place = "the store" if corpus is None else f"corpus '{corpus}'"
    return InputError(f"{place} has no {kind} '{name}'; " + (f"it has: {shown}" if names else "it has none yet"))


def find_thing(database: Database, kind: str, name: str, corpus: str | None) -> Row:
    if (kind in KINDS_IN_A_CORPUS) != (corpus is not None):
        raise InputError(f"a {kind} is named " + ("without --corpus" if corpus else "within a corpus; give --corpus"))
    if kind == "correction":
        rows = [it for it in inventory(database, [kind], corpus) if it["name"] == name]
    else:
        rows = database.read("inventory", kinds=[kind], corpus=corpus, name=name)
    if not rows:
        raise missing(database, kind, name, corpus)
    return rows[0]


def delete_thing(database: Database, kind: str, name: str, corpus: str | None) -> None:
    def hide(transaction: Transaction) -> None:
        transaction.lock_store()
        for row in transaction.run("inventory", kinds=[kind], corpus=corpus, name=name):
            if kind == "references":
                transaction.run("set-references", rows=[{"node": node, "reference": None} for node in row["nodes"]])
            else:
                trash(transaction, row["nodes"])

    database.transact(hide)
    sweep(database)
