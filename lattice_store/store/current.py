"""Each lattice's current transcript, the scoring that goes with it, and the corrections that lie over it.

The truth is the recognizer's path and the corrections. The corrected path is written from them, for Cypher.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import NamedTuple

from lattice_store.corrections.placing import Correction, corrected, place
from lattice_store.model.path import Path
from lattice_store.model.speakers import Turn
from lattice_store.store.database import Database, Row, Transaction
from lattice_store.store.lattices import LatticeRef
from lattice_store.store.paths import path_from, path_row
from lattice_store.store.speakers import link_speakers
from lattice_store.support.errors import InputError

_DOUBTFUL_BELOW = 0.9  # as on the review page
_FIELDS = frozenset(it.name for it in fields(Correction))


class Recognized(NamedTuple):
    """A transcript before any correction."""

    path: Path
    digest: str  # of the lattice when it was decoded
    is_best_path: bool = True  # under the lattice's own scoring


class Adopted(NamedTuple):
    recognized: Recognized | None  # None if the lattice could not be decoded
    scoring: str | None
    excerpts: bytes | None = None


class StoredTranscript(NamedTuple):
    recognized: Recognized | None
    corrections: Sequence[Correction] = ()
    audio_digest: str | None = None
    run_scoring: str | None = None  # "" for none; None if it is not of a run, or of one that recorded none
    turns: Sequence[Turn] = ()
    revision: int = 0  # it rises with each change of the transcript


def read_transcripts(
    database: Database, refs: Sequence[LatticeRef], run: str | None = None
) -> dict[str, StoredTranscript]:
    """By the lattice's node. `run` is a node too."""
    return _transcripts(database.read("pull-transcripts", nodes=[it.node for it in refs], run=run))


def read_excerpts(database: Database, ref: LatticeRef) -> bytes | None:
    return next((bytes(it["packed"]) for it in database.read("pull-excerpts", node=ref.node)), None)


def adopt(transaction: Transaction, lattices: Mapping[str, Adopted], is_new: bool = False) -> None:
    """By the lattice's node. Hold the store's lock. One that `is_new` has no transcript and no corrections yet."""
    scorings = [{"node": node, "scoring": it.scoring, "excerpts": it.excerpts} for node, it in lattices.items()]
    if scorings := [it for it in scorings if not is_new or it["excerpts"]]:
        transaction.run("set-scoring", lattices=scorings)
    stored = dict.fromkeys(lattices, StoredTranscript(None)) if is_new else _read(transaction, list(lattices))
    _write(
        transaction, {node: it._replace(recognized=lattices[node].recognized) for node, it in stored.items()}, is_new
    )


def change_corrections(
    database: Database, node: str, change: Callable[[StoredTranscript], StoredTranscript]
) -> tuple[list[Correction], list[Correction]]:
    """`change` runs under the store's lock. Gives the corrections that it dropped, and those that it added."""

    def work(transaction: Transaction) -> tuple[list[Correction], list[Correction]]:
        transaction.lock_store()
        if (old := _read(transaction, [node]).get(node)) is None:
            raise InputError("the lattice was deleted or replaced meanwhile; run the command again")
        new = change(old)
        before, after = set(old.corrections), set(new.corrections)
        dropped, added = (
            [it for it in old.corrections if it not in after],
            [it for it in new.corrections if it not in before],
        )
        if dropped or added:
            numbers = [it.number for it in dropped]
            [row] = transaction.run("set-corrections", node=node, dropped=numbers, added=list(map(asdict, added)))
            added = [replace(it, number=number) for number, it in enumerate(added, row["made"] + 1)]
            _write(transaction, {node: new})
        return dropped, added

    return database.transact(work)


def _read(transaction: Transaction, nodes: list[str]) -> dict[str, StoredTranscript]:
    return _transcripts(transaction.run("pull-transcripts", nodes=nodes, run=None))


def _write(transaction: Transaction, lattices: Mapping[str, StoredTranscript], is_new: bool = False) -> None:
    rows = []
    for node, (recognized, corrections, audio_digest, *_) in lattices.items():
        if recognized is not None:
            path = replace(recognized.path, phrases=None)
            placed = place(corrections, path.tokens, audio_digest)
            paths = [path_row(it) for it in [corrected(path, placed), path][: 1 + bool(placed)]]
            for it in paths:
                it["properties"] |= {"digest": recognized.digest, "is_best_path": recognized.is_best_path}
                it["properties"]["doubts"] = sum(one.get("confidence", 1) < _DOUBTFUL_BELOW for one in it["tokens"])
                it["properties"]["seconds"] = max((one["end"] for one in it["tokens"] if "end" in one), default=None)
                del it["properties"]["rank"]  # so that a match on it finds only the paths of runs
            rows.append({"node": node, "paths": paths})
    if not is_new:
        transaction.run("forget-transcripts", nodes=list(lattices))
    transaction.run("create-transcripts", lattices=rows)
    link_speakers(transaction, list(lattices))


def _transcripts(rows: Sequence[Row]) -> dict[str, StoredTranscript]:
    found = {}
    for row in rows:
        facts, recognized = row["decoded"] or row["path"] or {}, None
        if row["path"]:
            recognized = Recognized(
                path_from(row), facts.get("lattice_digest", facts.get("digest", "")), facts.get("is_best_path", True)
            )
        corrections = list(map(_correction, row["corrections"]))
        turns = sorted(Turn(*it) for it in row["turns"])
        found[row["node"]] = StoredTranscript(
            recognized, corrections, row["audio_digest"], facts.get("scoring"), turns, row["revision"]
        )
    return found


def _correction(properties: Row) -> Correction:
    """One that was made in Cypher may have only its text and its times."""
    given: Row = {name: tuple(it) if isinstance(it, list) else it for name, it in properties.items() if name in _FIELDS}
    given |= {name: str(given.get(name, "")) for name in ("text", "was")}
    given.setdefault("position", 0)
    return Correction(**given)
