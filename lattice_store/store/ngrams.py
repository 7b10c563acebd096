"""The NGram nodes of a language model. They carry its `serial`, so a replacement can be written beside it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from lattice_store.model.language_model import LanguageModel, NGramTable
from lattice_store.model.language_model_builder import build_language_model
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.drafts import Draft
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import progress

WRITE_ROWS = 20_000
_PULL_ROWS = 100_000
_AFTER_ALL_TEXT = "\U0010ffff" * 4


def ngram_batches(model: LanguageModel) -> Iterator[NGramTable]:
    for length in range(1, model.order + 1):
        table = model.table(length)
        for first in range(0, len(table.words), WRITE_ROWS):
            yield NGramTable._make(column[first : first + WRITE_ROWS] for column in table)


def ngram_columns(model: LanguageModel, batch: NGramTable) -> dict[str, Any]:
    order = batch.words.shape[1]
    spell = model.words.__getitem__
    *older, latest = (list(map(spell, column)) for column in batch.words.T.tolist())
    return {
        "order": order,
        "history": list(map(" ".join, zip(*older, strict=True))) if older else [""] * len(latest),
        "word": latest,
        "log10_prob": batch.log10_prob.tolist(),
        "log10_backoff": batch.log10_backoff.tolist() if order < model.order else [],
    }


class _WrittenError(Exception):
    """Rolls back a batch that turns out to be there."""


def write_ngrams(database: Database, draft: Draft, name: str, serial: int, batch: int, columns: dict[str, Any]) -> None:
    """Safe to repeat: the draft's `batches` lists those that are written."""

    def write(transaction: Transaction) -> None:
        draft.claim(transaction)
        transaction.run("create-ngrams", lm=name, serial=serial, **columns)
        if not transaction.run("count-batch", node=draft.node, batch=batch)[0]["is_new"]:
            raise _WrittenError
        draft.claim(transaction)  # again, now that it is locked

    with suppress(_WrittenError):
        database.transact(write)


def pull_language_model(database: Database, properties: Row) -> LanguageModel:
    name, order = properties["name"], properties["order"]
    index: dict[str, int] = {}
    parts = [[NGramTable(np.empty((0, n), dtype=np.int32), np.empty(0), np.empty(0))] for n in range(1, order + 1)]
    first = ""
    with progress(f"Pulling {name}", properties["ngrams"]) as advance:
        while first != _AFTER_ALL_TEXT:
            ends = database.read("ngram-page-end", lm=name, first=first, size=_PULL_ROWS)
            end = ends[0]["history"] if ends else _AFTER_ALL_TEXT
            for row in database.read("pull-ngrams", lm=name, serial=properties["serial"], first=first, end=end):
                try:
                    parts[row["order"] - 1].append(_table(row, index))
                except (TypeError, ValueError, IndexError):
                    raise _edited(name) from None
                advance(len(row["word"]))
            first = end
    tables = [NGramTable._make(np.concatenate(column) for column in zip(*part, strict=True)) for part in parts]
    del parts
    model = build_language_model(list(index), tables)
    if model.digest != properties["digest"]:
        raise _edited(name)
    return model


def _table(row: Row, index: dict[str, int]) -> NGramTable:
    older = " ".join(row["history"]).split(" ") if row["order"] > 1 else []
    for word in dict.fromkeys(older + row["word"]):
        index.setdefault(word, len(index))
    history, latest = (np.array(list(map(index.__getitem__, it)), dtype=np.int32) for it in (older, row["word"]))
    words = np.column_stack([history.reshape(len(latest), row["order"] - 1), latest])
    return NGramTable(words, *(np.array(row[it], dtype=np.float64) for it in ("log10_prob", "log10_backoff")))


def _edited(name: str) -> InputError:
    return InputError(
        f"the n-grams of the stored model '{name}' were edited, but a stored model must not change; "
        "delete it and load it again"
    )
