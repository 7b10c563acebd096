"""The texts that scoring compares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from lattice_store.model.reference_text import Name, ReferenceText, ScoredWord
from lattice_store.store.current import read_transcripts
from lattice_store.store.database import Database
from lattice_store.store.lattices import LatticeRef
from lattice_store.store.runs import StoredRun


class StoredLattice(NamedTuple):
    ref: LatticeRef
    name: Name
    reference: ReferenceText | None


def best_words(database: Database, run: StoredRun) -> dict[str, str | list[ScoredWord]]:
    """The tokens of each first-ranked path, by lattice id; or its text, if someone has edited one and not the other."""
    found: dict[str, str | list[ScoredWord]] = {}
    for row in database.read("best-words", run=run.node):
        words = [ScoredWord.of(*it) for it in row["words"]]
        do_agree = "".join(it.written for it in words).replace(" ", "") == row["text"].replace(" ", "")
        found[row["lattice"]] = words if do_agree or row["is_formatted"] else row["text"]
    return found


def stored_lattices(database: Database, refs: Sequence[LatticeRef]) -> list[StoredLattice]:
    rows = database.read("references-of", nodes=[ref.node for ref in refs])[0]["references"]
    found = {node: values for node, *values in rows}
    lattices = []
    for ref in refs:
        text, details, recording, channel, is_written, silence, page, part = found.get(ref.node, [None] * 8)
        name = Name(ref.id, recording, channel, bool(is_written), tuple(silence or ()), page, part or 0)
        lattices.append(StoredLattice(ref, name, None if text is None else _reference(ref.id, text, details)))
    return lattices


def current_words(database: Database, refs: Sequence[LatticeRef]) -> dict[str, list[str]]:
    """Those of each lattice's recognizer, as they are written, by id."""
    stored = read_transcripts(database, refs)
    paths = {ref.id: it.recognized.path for ref in refs if (it := stored.get(ref.node)) and it.recognized}
    return {ref.id: [it.written for it in paths[ref.id].tokens] if ref.id in paths else [] for ref in refs}


def references_of(database: Database, refs: Sequence[LatticeRef]) -> list[str | None]:
    return [it.reference and it.reference.text for it in stored_lattices(database, refs)]


def end_times(database: Database, refs: Sequence[LatticeRef]) -> dict[str, float | None]:
    """When each lattice ends, in seconds, by its node."""
    return dict(database.read("end-times", nodes=[ref.node for ref in refs])[0]["times"])


def write_references(database: Database, references: Mapping[LatticeRef, ReferenceText]) -> None:
    rows = [
        {"node": ref.node, "reference": it.text, "details": None if it.style == "text" else it.to_json()}
        for ref, it in references.items()
    ]
    database.write("set-references", rows=rows)


def _reference(key: str, text: str, details: str | None) -> ReferenceText:
    """The details count only while they spell the text, which someone may have edited."""
    with suppress(ValueError, TypeError, KeyError, AttributeError):
        if details is not None and (whole := ReferenceText.from_json(details)).text == text:
            return whole
    return ReferenceText.of_text(key, text)
