"""All that networks have computed from one recording lies in one folder of the cache, so that it is deleted as one.

A folder is named for the recording's digest. It has a mark for each lattice id that it has served, since a lattice from
a file does not know its recording.
"""

from __future__ import annotations

import json
import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from lattice_store.support import cache

Question = TypeVar("Question")


class Owner(NamedTuple):
    lattice_id: str
    digest: str | None = None  # of its recording; None for what is made from the text alone

    @property
    def folder(self) -> str:
        return f"recordings/{self.digest or _mark(self.lattice_id)}"

    def keep(self, key: object, value: object) -> None:
        cache.keep(self.folder, key, value)
        self._leave_mark()

    def find(self, key: object) -> Any:
        if (value := cache.find(self.folder, key)) is not None:
            self._leave_mark()
        return value

    def answers(
        self, topic: object, questions: Sequence[Question], compute: Callable[[list[Question]], Any]
    ) -> list[Any]:
        """`compute` gets the questions that are new under this topic."""
        keys, known = list(map(json.dumps, questions)), self.find(topic) or {}
        if new := {key: it for key, it in zip(keys, questions, strict=True) if key not in known}:
            known.update(zip(new, compute(list(new.values())), strict=True))
            self.keep(topic, known)
        return [known[it] for it in keys]

    def _leave_mark(self) -> None:
        with suppress(OSError):
            (cache.root() / self.folder / _mark(self.lattice_id)).touch(mode=0o600)


def forget(owners: Iterable[Owner]) -> None:
    """Raises `OSError` if anything of theirs is left."""
    names = {name for it in owners for name in (it.digest, _mark(it.lattice_id))}
    cache.drop_older()
    for folder in cache.root().glob("recordings/*/"):
        with suppress(FileNotFoundError):
            if folder.name in names or any(it.name in names for it in folder.iterdir()):
                shutil.rmtree(folder)


def _mark(lattice_id: str) -> str:
    return "of-" + cache.path_of("", lattice_id).name
