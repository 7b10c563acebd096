"""One change at a time, as a page makes them: of some words, of a speaker, or of the verdict on a hit."""

from __future__ import annotations

from contextlib import suppress
from itertools import groupby

from lattice_store.corrections.differences import Edit, with_check, with_edits
from lattice_store.corrections.placing import Correction, place, span_if_unchanged, words_in
from lattice_store.methods.registry import best_path_decoder
from lattice_store.model.document import has_times
from lattice_store.model.path import Path
from lattice_store.model.speakers import Turn
from lattice_store.results.correcting import currents_of, store_change
from lattice_store.running.table import Row
from lattice_store.running.workspace import Workspace
from lattice_store.store.catalog import check_name
from lattice_store.store.documents import lattices_of_document
from lattice_store.store.drafts import purge
from lattice_store.store.speakers import set_turns
from lattice_store.support.errors import Conflict, InputError
from lattice_store.support.spelling import fold_case

_TRIES = 5


def change_words(workspace: Workspace, corpus: str, lattice: str, change: Correction, is_checked: bool) -> None:
    """Raises `Conflict` unless its old words still stand. Words that are checked are certain, even if unchanged."""
    for _ in range(_TRIES):
        [current] = currents_of(workspace, corpus, [lattice], best_path_decoder(workspace))
        if (span := span_if_unchanged(change, current.path.tokens)) is None:
            break
        base, placed = current.recognized.path.tokens, current.placed
        if change.text != change.was:
            placed = place(with_edits(base, placed, [Edit(*span, change.text)]), base, current.stored.audio_digest)
            span = span[0], span[0] + len(words_in(change.text))
        with suppress(Conflict):  # another place was changed at the same moment
            store_change(workspace, current, with_check(base, placed, *span, is_checked))
            return
    raise Conflict(f"{change.was or 'this place'!r} was changed elsewhere meanwhile; reload the page to see how")


def name_speaker(
    workspace: Workspace, corpus: str, document: str, name: str, old: str | None, turn: tuple[str, float, float] | None
) -> None:
    """For a `turn`, which is a lattice and two times; or else wherever the document has the `old` name, or none."""
    check_name("speaker", name)
    lattices = lattices_of_document(workspace.database, corpus, document)
    paths = [it.path for it in currents_of(workspace, corpus, lattices, best_path_decoder(workspace))]
    if not any(map(has_times, paths)):
        raise InputError(f"{document} has no times, so it can have no turns")
    has_sides = len({it.channel for it in paths}) > 1

    def speaker(path: Path, start: float, end: float, own: object) -> str:
        own = f"Channel {path.channel}" if own is None and has_sides else own
        is_meant = (path.lattice == turn[0] and turn[1] <= (start + end) / 2 <= turn[2]) if turn else own == old
        return name if is_meant else "Unknown" if own is None else str(own)

    turns = []
    for path in paths:
        timed = [(it.start_seconds or 0.0, it.end_seconds or 0.0, it.annotations.get("speaker")) for it in path.tokens]
        for own, words in groupby((Turn(*it[:2], speaker(path, *it)) for it in timed), lambda it: it.speaker):
            spans = list(words)
            turns.append(Turn(spans[0].start_seconds, spans[-1].end_seconds, own, path.channel if has_sides else None))
    set_turns(workspace.database, corpus, document, turns)
    purge(workspace.database)


def set_rejection(workspace: Workspace, corpus: str, phrase: str, hit: Row, is_rejected: bool) -> None:
    """`hit` has its `lattice`, `start`, `end` and `position`."""
    found = workspace.database.write(
        "set-rejection", corpus=corpus, phrase=_key(phrase), hit=hit, is_rejected=is_rejected
    )
    if not found:
        raise InputError(f"corpus '{corpus}' has no lattice '{hit['lattice']}'")


def rejected(workspace: Workspace, corpus: str, phrase: str, hits: list[Row]) -> set[int]:
    """The places in the list of those that somebody has rejected for this phrase."""
    places = [{name: it[name] for name in ("lattice", "start", "end", "position")} for it in hits]
    return {
        it["at"] for it in workspace.database.read("rejected-hits", corpus=corpus, phrase=_key(phrase), hits=places)
    }


def _key(phrase: str) -> str:
    return " ".join(fold_case(phrase).split())
