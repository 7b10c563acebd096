"""Read lattices' transcripts to be corrected, and store the new corrections unless somebody else was quicker."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from lattice_store.corrections.placing import Correction, Placed
from lattice_store.inputs.chunks import items_of
from lattice_store.model import path as paths
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.store.current import Recognized, StoredTranscript, change_corrections
from lattice_store.support.errors import Conflict, Failure, InputError
from lattice_store.tasks.transcripts import Decode, Transcript, map_transcripts


@dataclass(frozen=True)
class Current:
    """A lattice's transcript, without the lattice."""

    node: str
    stored: StoredTranscript
    recognized: Recognized
    placed: Sequence[Placed]
    path: paths.Path


def _current(transcript: Transcript) -> Current:
    task, stored = transcript.task, transcript.stored
    if stored is None:
        raise InputError(f"lattice {task.lattice.id} was deleted meanwhile; run the command again")
    recognized = (transcript.kept and stored.recognized) or Recognized(transcript.recognized, task.lattice.digest)
    return Current(task.stored.node, stored, recognized, transcript.placed, transcript.path)


def currents_of(workspace: Workspace, corpus: str, lattices: Sequence[str], decode: Decode) -> list[Current]:
    items, currents = items_of(workspace, Source(corpus=corpus, lattice_ids=tuple(lattices))), []
    for it in map_transcripts(workspace, items, ScoringSetup(ScoringOptions()), decode, _current, "Correcting"):
        if isinstance(it, Failure):
            raise InputError(it.message)
        currents.append(it)
    return currents


def store_change(
    workspace: Workspace, current: Current, made: Sequence[Correction]
) -> tuple[list[Correction], list[Correction]]:
    """`made` take the place of the corrections that are shown. Gives those that were dropped, and those added."""

    def changed(stored: StoredTranscript) -> StoredTranscript:
        if stored != current.stored:
            raise Conflict(f"somebody changed the transcript of {current.path.lattice} meanwhile; try again")
        shown = {it.correction for it in current.placed}
        new = [it if it in shown else replace(it, audio_digest=stored.audio_digest) for it in made]
        unplaced = [it for it in stored.corrections if it not in shown]
        return stored._replace(recognized=current.recognized, corrections=[*unplaced, *new])

    return change_corrections(workspace.database, current.node, changed)
