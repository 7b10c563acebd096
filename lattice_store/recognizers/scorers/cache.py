"""What the scoring networks have computed, kept on disk, so that a second command need not load them."""

from __future__ import annotations

import hashlib
import json
import sqlite3
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import cache
from typing import Any, TypeVar

from lattice_store.support.folders import cache_folder
from lattice_store.support.recording_cache import Owner
from lattice_store.support.reporting import log

_FILE = "scores-1.sqlite"  # raise its number when a change gives other results for the same keys

_lock = threading.Lock()

Question = TypeVar("Question")


def remembered(
    owner: Owner, topic: object, questions: Sequence[Question], compute: Callable[[list[Question]], Sequence[Any]]
) -> list[Any]:
    """An answer to each question, bytes or JSON; `compute` gets those that are new under this topic."""
    keys = [hashlib.sha256(json.dumps([topic, it]).encode()).digest()[:20] for it in questions]
    answers: dict[bytes, Any] = {}

    def read(database: sqlite3.Connection) -> None:
        for key in keys:
            for (stored,) in database.execute("SELECT answer FROM answers WHERE question = ?", (key,)):
                answers[key] = _loaded(stored)

    _with_database(owner, read)
    if new := {key: question for key, question in zip(keys, questions, strict=True) if key not in answers}:
        computed = (it if isinstance(it, bytes) else json.dumps(it) for it in compute(list(new.values())))
        rows = list(zip(new, computed, strict=True))
        answers |= {key: _loaded(stored) for key, stored in rows}
        _with_database(owner, lambda database: database.executemany("REPLACE INTO answers VALUES (?, ?)", rows))
    return [answers[key] for key in keys]


def _loaded(stored: bytes | str) -> Any:
    return stored if isinstance(stored, bytes) else json.loads(stored)


def _with_database(owner: Owner, work: Callable[[sqlite3.Connection], object]) -> None:
    """A cache that cannot be used costs time only. A damaged one is begun again."""
    with _lock:
        try:
            (path := owner.opened() / _FILE).touch(mode=0o600)
            try:
                with closing(sqlite3.connect(path, timeout=30)) as database, database:
                    database.execute("PRAGMA synchronous = OFF")
                    database.execute("CREATE TABLE IF NOT EXISTS answers (question BLOB UNIQUE, answer TEXT)")
                    work(database)
            except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
                if isinstance(error, sqlite3.OperationalError):
                    raise
                log.info("the cache %s is damaged; beginning it again", path)
                path.unlink()
        except (OSError, sqlite3.OperationalError) as error:
            _warn_once(f"cannot keep scores in {cache_folder()} ({getattr(error, 'strerror', error)})")


@cache
def _warn_once(problem: str) -> None:
    log.warning("%s; set LATTICE_STORE_CACHE", problem)
