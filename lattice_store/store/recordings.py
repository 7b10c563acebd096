"""What the store already holds of a set of recordings."""

from __future__ import annotations

from collections.abc import Sequence

from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path
from lattice_store.store.database import Database
from lattice_store.store.drafts import Draft
from lattice_store.store.lattices import LatticeRef, pull_lattices
from lattice_store.store.runs import finished_paths


def heard_recordings(database: Database, corpus: str, recognizer: str) -> dict[str, str]:
    """By lattice id, the digest of each recording that this recognizer has heard."""
    return dict(database.read("heard-recordings", corpus=corpus, recognizer=recognizer)[0]["recordings"])


def paths_if_current(database: Database, corpus: str, run: str, refs: Sequence[LatticeRef]) -> list[list[Path]] | None:
    """Each lattice's paths, if the run exists and has decoded them all as they are now."""
    if not (rows := database.read("find-run", corpus=corpus, name=run)):
        return None
    pulled = ((ref, pull_lattices(database, [ref])[0]) for ref in refs)
    digests = {ref: lattice.digest for ref, lattice in pulled if isinstance(lattice, Lattice)}
    paths = finished_paths(database, Draft(rows[0]["node"], ""), digests)
    return [paths[ref.id] for ref in refs] if len(paths) == len(refs) else None
