"""Write a language model to the store under a name. An interrupted write is taken up where it stopped."""

from __future__ import annotations

import json
import secrets
from functools import partial
from typing import Any

from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice_builder import MAX_NAME_CHARACTERS
from lattice_store.running.parallel import map_in_order
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import looks_like_a_file
from lattice_store.store.catalog import check_name
from lattice_store.store.drafts import Draft, drafting, resume_or_create, sweep
from lattice_store.store.model_cache import keep_model
from lattice_store.store.models import is_stored, publish_model
from lattice_store.store.ngrams import WRITE_ROWS, ngram_batches, ngram_columns, write_ngrams
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log, progress

COLUMNS = ("lm", "status", "order", "ngrams")
_MAX_HISTORY_BYTES = 6000  # with the model's name, this fits an index key


def check_model_name(name: str) -> None:
    check_name("model", name)
    if looks_like_a_file(name):
        raise InputError(f"the name '{name}' could be taken for a file; use one with no slash and no file suffix")


def save_language_model(workspace: Workspace, model: LanguageModel, name: str, replace: bool) -> Table:
    check_model_name(name)
    longest = max(model.words, key=lambda word: len(word.encode()))
    if len(longest) > MAX_NAME_CHARACTERS or (len(longest.encode()) + 1) * (model.order - 1) > _MAX_HISTORY_BYTES:
        raise InputError(f"the word '{longest[:40]}...' is too long to index; use the model from its file")
    database = workspace.database
    count = sum(model.ngram_counts)
    properties = {"kind": "lm", "name": name, "digest": model.digest, "order": model.order, "ngrams": count}
    status = "unchanged"
    if is_stored(database, properties, replace):
        sweep(database)  # an interrupted --replace may have left the old n-grams
    else:
        job_key = json.dumps(["load-lm", name, model.digest])
        with drafting(database, job_key) as owner, progress(f"Writing {name}", count) as advance:
            draft, found = resume_or_create(database, owner, job_key, properties | {"serial": secrets.randbits(31)})
            if written := set(found.get("batches", ())):
                log.info("taking up an interrupted load, of which %d batches are written", len(written))
            database.require_room_for(f"the {count:,} n-grams of '{name}'", count - len(written) * WRITE_ROWS)
            batches = (
                (number, None if number in written else ngram_columns(model, batch), len(batch.words))
                for number, batch in enumerate(ngram_batches(model))
            )
            for size in map_in_order(workspace, partial(_write, draft, name, found["serial"]), batches):
                advance(size)
            status = publish_model(database, draft, "LanguageModel", properties, replace)
        keep_model(model)
    return Table(COLUMNS, [{"lm": name, "status": status, "order": model.order, "ngrams": count}])


def _write(draft: Draft, name: str, serial: int, workspace: Workspace, batch: tuple[int, Any, int]) -> int:
    number, columns, size = batch
    if columns is not None:
        write_ngrams(workspace.database, draft, name, serial, number, columns)
    return size
