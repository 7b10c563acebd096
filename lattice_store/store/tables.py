"""Trained taggers and trellis models: a node that holds the settings, and a part for each row of a table."""

from __future__ import annotations

from collections.abc import Callable

from lattice_store.model.tables import FORMAT_VERSION, Tables, check_version
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.drafts import create_drafts, drafting
from lattice_store.store.models import Outcome, StoredModel, is_stored, publish_model
from lattice_store.support.errors import InputError

_LABELS = {"tagger": "Tagger", "sss": "TrellisModel"}
_WRITE_ROWS = 5000


def write_tables(
    database: Database, tables: Tables, name: str, replace: bool, notes: Row, advance: Callable[[int], None]
) -> Outcome:
    """`notes` are further properties, which the digest does not cover."""
    properties = tables.settings | notes | {"kind": tables.kind, "name": name, "digest": tables.digest}
    properties |= {"size": tables.size, "version": FORMAT_VERSION, "setting_names": list(tables.settings)}
    if is_stored(database, properties, replace):
        return "unchanged"
    with drafting(database) as owner:
        draft = database.transact(lambda transaction: create_drafts(transaction, owner, [properties]))[0]
        for label, rows in tables.rows.items():
            for first in range(0, len(rows), _WRITE_ROWS):
                batch = {"label": label, "first": first, "rows": rows[first : first + _WRITE_ROWS]}

                def write(transaction: Transaction, batch: Row = batch) -> None:
                    draft.claim(transaction)
                    transaction.run("create-parts", model=draft.node, **batch)

                database.transact(write)
                advance(min(_WRITE_ROWS, len(rows) - first))
        return publish_model(database, draft, _LABELS[tables.kind], properties, replace)


def pull_tables(database: Database, model: StoredModel) -> Tables:
    properties = model.properties
    check_version(properties.get("version"), properties["name"])
    rows = {table["label"]: table["rows"] for table in database.read("pull-parts", model=model.node)}
    for table in rows.values():
        for row in table:
            row.pop("row", None)
    tables = Tables(properties["kind"], {name: properties.get(name) for name in properties["setting_names"]}, rows)
    if tables.digest != properties["digest"]:
        raise InputError(
            f"the stored {tables.kind} model '{properties['name']}' was edited, but a stored model must not change; "
            "delete it and train it again"
        )
    return tables


def language_model_with(database: Database, digest: str) -> str | None:
    """The name of a stored language model that has this digest."""
    return next((row["name"] for row in database.read("language-models-by-digest", digest=digest)), None)
