"""Named models of any kind: finding one, and giving a finished draft its name."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from lattice_store.store.catalog import missing
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.drafts import Draft, trash
from lattice_store.support.errors import InputError

# The properties of a run or an expansion that can name a model. Each has a twin that ends in `_digest`.
_SETTINGS = {"lm": ["lm", "old_lm"], "tagger": [], "sss": ["model"]}

Outcome = Literal["loaded", "replaced", "unchanged"]


class StoredModel(NamedTuple):
    node: str  # element id
    properties: Row  # at least kind, name and digest


def find_model(database: Database, kind: str, name: str) -> StoredModel:
    rows = database.read("find-model", kind=kind, name=name)
    if not rows:
        raise missing(database, kind, name)
    return StoredModel(**rows[0])


def is_stored(database: Database, properties: dict[str, Any], replace: bool) -> bool:
    """Whether this very model has the name already. Raises if another has it and may not be replaced."""
    rows = database.read("find-model", kind=properties["kind"], name=properties["name"])
    return _is_same(rows, properties, replace)


def publish_model(database: Database, draft: Draft, label: str, properties: dict[str, Any], replace: bool) -> Outcome:
    """`properties` are the draft's. A model that it replaces goes, with the runs and expansions made with it."""
    kind, name = properties["kind"], properties["name"]

    def publish(transaction: Transaction) -> Outcome:
        transaction.lock_store()
        draft.claim(transaction)
        rows = transaction.run("find-model", kind=kind, name=name)
        if _is_same(rows, properties, replace):
            return "unchanged"
        for row in rows:
            digest = row["properties"]["digest"]
            derived = transaction.run("made-with-model", settings=_SETTINGS[kind], name=name, digest=digest)
            trash(transaction, [row["node"], *derived[0]["nodes"]])
        transaction.run("publish-model", node=draft.node, label=label)
        return "replaced" if rows else "loaded"

    return database.transact(publish)


def _is_same(rows: list[Row], properties: dict[str, Any], replace: bool) -> bool:
    if rows and rows[0]["properties"]["digest"] == properties["digest"]:
        return True
    if rows and not replace:
        raise InputError(
            f"the store has another {properties['kind']} named '{properties['name']}'; choose a new name, or give "
            "--replace, which also drops what was made with the old one"
        )
    return False
