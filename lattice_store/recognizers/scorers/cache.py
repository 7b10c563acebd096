"""What the networks have computed, kept on disk, so that a second command on the same input need not load them."""

from __future__ import annotations

import hashlib
import json
import sqlite3
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from lattice_store.support.folders import cache_folder
from lattice_store.support.reporting import log


class _Table(NamedTuple):
    file: str  # raise its number when a change gives other results for the same keys
    most_rows: int
    dump: Callable[[Any], Any]
    load: Callable[[Any], Any]


_ANSWERS = _Table("scores-1.sqlite", 1_000_000, json.dumps, json.loads)  # about 400 MB, or 50 hours of speech
_STATES = _Table("states-1.sqlite", 600, bytes, bytes)  # of whisper-small: 1.4 GB in bfloat16, and 5 hours at most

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
    return _remembered(_ANSWERS, topic, questions, compute)


def remembered_bytes(topic: object, compute: Callable[[], bytes]) -> bytes:
    """For what takes megabytes, and of which fewer are kept."""
    found: bytes = _remembered(_STATES, topic, [None], lambda _: [compute()])[0]
    return found


def _remembered(
    table: _Table, topic: object, questions: Sequence[Question], compute: Callable[[list[Question]], Sequence[Any]]
) -> list[Any]:
    keys = [hashlib.sha256(json.dumps([topic, it]).encode()).digest()[:20] for it in questions]
    answers: dict[bytes, Any] = {}

    def read(database: sqlite3.Connection) -> None:
        for key in keys:
            for (stored,) in database.execute("SELECT answer FROM answers WHERE question = ?", (key,)):
                answers[key] = table.load(stored)

    _with_database(table.file, read)
    if new := {key: question for key, question in zip(keys, questions, strict=True) if key not in answers}:
        rows = list(zip(new, map(table.dump, compute(list(new.values()))), strict=True))
        answers |= {key: table.load(stored) for key, stored in rows}

        def write(database: sqlite3.Connection) -> None:
            database.executemany("INSERT OR REPLACE INTO answers VALUES (?, ?)", rows)
            oldest = "DELETE FROM answers WHERE rowid <= (SELECT max(rowid) FROM answers) - ?"
            database.execute(oldest, (table.most_rows,))

        _with_database(table.file, write)
    return [answers[key] for key in keys]


def _with_database(file: str, work: Callable[[sqlite3.Connection], None]) -> None:
    """A cache that cannot be used costs time only. A damaged one is begun again."""
    path = cache_folder() / file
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
