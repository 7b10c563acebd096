"""The local server's files, and how its data folder is changed whole or not at all."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from lattice_store.server.process import all_servers
from lattice_store.support.folders import move


class Layout:
    """Everything is in `HOME/neo4j`, which only the user can enter.

    A new data folder, empty, restored or compacted, is on trial until a server has run on it. Meanwhile the one
    before it waits in `data.previous`, and comes back if the trial is cut short.
    """

    def __init__(self, home: Path) -> None:
        self.root = Path(home).expanduser().resolve() / "neo4j"
        self.conf = self.root / "conf"
        self.data = self.root / "data"
        self.log = self.root / "logs" / "server.log"
        self.admin_log = self.root / "logs" / "admin.log"
        self.lock = self.root / "lock"
        self.password = self.root / "password"
        self.state = self.root / "state.json"
        self.scratch = self.root / "scratch"
        self._previous = self.root / "data.previous"
        self._discarded = self.root / "data.discarded"

    def create(self) -> None:
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        for folder in (self.conf, self.log.parent):
            folder.mkdir(exist_ok=True)
        (self.conf / "neo4j.conf").touch()  # neo4j-admin needs one, even before the first start

    def is_at(self, folder: Path) -> bool:
        """macOS ignores letter case, and does not correct it when it resolves a path."""
        try:
            return folder == self.root or folder.samefile(self.root)
        except OSError:
            return False

    def has_database(self, name: str) -> bool:
        return (self.data / "databases" / name).is_dir()

    @property
    def is_on_trial(self) -> bool:
        return self._previous.exists()

    def clear_scratch(self) -> Path:
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir()
        return self.scratch

    @property
    def has_leftovers(self) -> bool:
        """Of a command that was killed, or that is still at work and holds the lock."""
        return self.scratch.exists() or self._discarded.exists()

    def clear_leftovers(self) -> None:
        """They may hold a copy of the store, with a server still running on it."""
        for server in all_servers():
            if Layout(self.scratch).is_at(server.root):
                server.kill()
        for folder in self.scratch, self._discarded:
            shutil.rmtree(folder, ignore_errors=True)

    def begin_trial(self, data: Path) -> None:
        self.data.mkdir(exist_ok=True)
        move(self.data, self._previous)
        move(data, self.data)

    def confirm_trial(self) -> None:
        self._discard(self._previous)

    def undo_trial(self) -> None:
        if self.is_on_trial:
            self._discard(self.data)
            move(self._previous, self.data)

    def _discard(self, folder: Path) -> None:
        shutil.rmtree(self._discarded, ignore_errors=True)
        if folder.exists():
            move(folder, self._discarded)  # so that nothing half deleted is ever taken for data
            shutil.rmtree(self._discarded, ignore_errors=True)


def write_private(path: Path, text: str) -> None:
    """Replace a file in one step with one that only the user can read."""
    draft = path.with_name(path.name + ".new")
    with open(draft, "w", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    move(draft, path)
