"""From --hotwords to its automaton, in whichever process needs it."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

from lattice_loaders.models.hotwords import read_hotwords
from lattice_loaders.transcripts.phrases import name_of
from lattice_store.running.workspace import Workspace
from lattice_store.search.hotwords import Hotwords
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log

_FROM_PYTHON = "(a list)"


@dataclass(frozen=True)
class HotwordList:
    """It holds its phrases, so that a worker needs no file."""

    name: str  # the file's absolute path
    digest: str
    factors: dict[tuple[str, ...], float] | None = None  # None for a recorded list, which is read again

    def get(self, workspace: Workspace) -> Hotwords:
        return workspace.model(("hotwords", self.digest), lambda: Hotwords(self.phrases().items()))

    def phrases(self) -> dict[tuple[str, ...], float]:
        if self.factors is not None:
            return self.factors
        found = find_hotwords(Path(self.name)) if Path(self.name).is_file() else None
        if found is None or found.digest != self.digest:
            raise InputError(f"the hotwords {self.name} are no longer those that were used; give --hotwords")
        return found.phrases()


def find_hotwords(given: Path | tuple[str, ...], encoding: str | None = None) -> HotwordList | None:
    """An empty list is no error, since programs write such lists for each speaker or call."""
    factors = read_hotwords(given, encoding)
    if not factors:
        log.warning("%s holds no hotwords", name_of(given))
        return None
    digest = hashlib.sha256(json.dumps(sorted(factors.items())).encode()).hexdigest()
    return HotwordList(str(given.absolute()) if isinstance(given, Path) else _FROM_PYTHON, digest, factors)
