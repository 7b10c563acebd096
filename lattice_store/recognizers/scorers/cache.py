"""What the networks have computed, kept on disk, so that a second command on the same input need not load them."""

from __future__ import annotations

import hashlib
import json
import sqlite3
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from lattice_store.support.folders import cache_folder
from lattice_store.support.reporting import log

MAX_ROWS = 1_000_000  # about 400 MB, or 50 hours of speech
_FILE = "scores-1.sqlite"  # raise the number when a change gives other results for the same keys

_lock = threading.Lock()
_warned: set[Path] = set()

Question = TypeVar("Question")


def model_identity(name: str) -> list[Any]:
    """A model in a folder is another one once any of its files has changed."""
    folder = Path(name)
    files = sorted(it for it in folder.iterdir() if it.is_file()) if folder.is_dir() else []
    return [name, *((it.name, it.stat().st_size, it.stat().st_mtime_ns) for it in files)]


def remembered(
    topic: object, questions: Sequence[Question], compute: Callable[[list[Question]], Sequence[Any]]
) -> list[Any]:
    """An answer to each question; `compute` gets those that are new under this topic. All must be JSON."""
    keys = [hashlib.sha256(json.dumps([topic, it]).encode()).digest()[:20] for it in questions]
    answers: dict[bytes, Any] = {}

    def read(database: sqlite3.Connection) -> None:
        for key in keys:
            for (text,) in database.execute("SELECT answer FROM answers WHERE question = ?", (key,)):
                answers[key] = json.loads(text)

    _with_database(read)
    if new := {key: question for key, question in zip(keys, questions, strict=True) if key not in answers}:
        rows = list(zip(new, map(json.dumps, compute(list(new.values()))), strict=True))
        answers |= {key: json.loads(text) for key, text in rows}

        def write(database: sqlite3.Connection) -> None:
            database.executemany("INSERT OR REPLACE INTO answers VALUES (?, ?)", rows)
            database.execute("DELETE FROM answers WHERE rowid <= (SELECT max(rowid) FROM answers) - ?", (MAX_ROWS,))

        _with_database(write)
    return [answers[key] for key in keys]


def _with_database(work: Callable[[sqlite3.Connection], None]) -> None:
    """A cache that cannot be used costs time only. A damaged one is begun again."""
    path = cache_folder() / _FILE
    with _lock:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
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
            if path not in _warned:
                _warned.add(path)
                log.warning("cannot keep scores in %s (%s); set LATTICE_STORE_CACHE", path, error)
