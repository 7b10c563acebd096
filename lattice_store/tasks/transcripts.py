"""A lattice as people read and search it: with its current transcript, or a run's, and its corrections."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, TypeVar

from lattice_store.corrections.overlay import overlaid
from lattice_store.corrections.placing import Placed, corrected, place
from lattice_store.inputs.chunks import Item
from lattice_store.model.annotations import annotated
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path
from lattice_store.model.speakers import with_speakers
from lattice_store.options.reading import Source
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import best_paths, paths_of
from lattice_store.search.posteriors.stretches import Stretch, rated_by_stretch, stretches_of
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.lazy import lazy
from lattice_store.tasks.each_lattice import Task, map_chunks

if TYPE_CHECKING:
    from lattice_store.store.current import StoredTranscript
    from lattice_store.store.runs import StoredRun

Result = TypeVar("Result")
Decode = Callable[[Task], list[Path]]


@dataclass(eq=False)
class Transcript:
    task: Task
    decode: Decode
    stored: StoredTranscript | None = None
    run: StoredRun | None = None

    @lazy
    def kept(self) -> Path | None:
        """The stored path, unless an option or an edit of the lattice has put it out of date."""
        if self.stored is None or self.stored.recognized is None:
            return None
        if self.stored.run_scoring is None and self.task.given.options.changes_scores:
            return None
        if self.stored.recognized.digest != self.task.lattice.digest:
            self.task.advice.note("edited since its transcript was stored, so decoded anew")
            return None
        return self.stored.recognized.path

    @lazy
    def recognized(self) -> Path:
        return self.kept or with_speakers(self.decode(self.task)[0], self.stored.turns if self.stored else ())

    @lazy
    def placed(self) -> list[Placed]:
        if self.stored is None or not self.stored.corrections:
            return []
        placed = place(self.stored.corrections, self.recognized.tokens, self.stored.audio_digest)
        if len(placed) < len(self.stored.corrections):
            self.task.advice.note(
                "a correction fits no place in its new words, so it is not shown; see `list correction`"
            )
        return placed

    @lazy
    def path(self) -> Path:
        return corrected(self.recognized, self.placed)

    @lazy
    def stretches(self) -> list[Stretch]:
        """Of the corrected lattice."""
        if not self.placed:
            return self.task.stretches
        lattice, scoring = self.over(self.task.scored[0]), self.task.scored[1]
        whole = cache(lambda: self.task.posteriors_of(expand(lattice, scoring)))
        return stretches_of(lattice, scoring, self.task.posteriors_of, whole)

    @lazy
    def shows_other_words(self) -> bool:
        """Than the best path of the corrected lattice, as after a rescorer."""
        if not (self.kept or self.placed):
            return False
        if len(self.stretches) == 1:
            return self.path.words != paths_of(self.stretches[0].posteriors().expansion)[0].words
        return bool(self.kept) and best_paths(*self.task.scored)[0].words != self.recognized.words

    def next_line(self) -> Transcript | None:
        task = self.task.next_line()
        return _with_stored([task], self.decode, self.run)[0] if task else None

    def over(self, lattice: Lattice) -> Lattice:
        """The corrections over any form of the lattice."""
        if not self.placed:
            return lattice
        return overlaid(lattice, self.task.setup.scales(lattice.scales), self.recognized.tokens, self.placed)


def rated_path(task: Task) -> list[Path]:
    """The best path with its confidences, as a `Decode`."""
    lattice, scoring = task.scored
    paths = rated_by_stretch(best_paths(lattice, scoring), lattice, task.stretches)
    return annotated(paths, lattice, is_calibrated=task.calibration is not None)


def run_of(workspace: Workspace, source: Source, name: str | None) -> StoredRun | None:
    if name is None:
        return None
    if source.corpus is None:
        raise InputError("--run needs stored lattices; give --corpus")
    from lattice_store.store.runs import find_run

    return find_run(workspace.database, source.corpus, name)


def in_run(workspace: Workspace, items: Iterable[Item], source: Source, run: StoredRun | None) -> Iterable[Item]:
    """Without the lattices that the run lacks. One that was asked for by name is a failure."""
    if run is None:
        return items
    from lattice_store.store.runs import decoded_lattices

    ids, problem = {it.id for it in decoded_lattices(workspace.database, run)}, "decode it, or leave out --run"
    return [
        it if isinstance(it, Failure) or it.id in ids else Failure(it.id, f"the run has no path for {it.id}; {problem}")
        for it in items
        if isinstance(it, Failure) or it.id in ids or source.lattice_ids
    ]


def map_transcripts(
    workspace: Workspace,
    items: Iterable[Item],
    setup: ScoringSetup,
    decode: Decode,
    work: Callable[[Transcript], Result],
    description: str,
    run: StoredRun | None = None,
) -> Iterator[Result | Failure]:
    """As `map_lattices`. A run brings the scoring that made it."""
    return map_chunks(workspace, items, setup, partial(transcripts_of, decode, work, run), description)


def transcripts_of(
    decode: Decode, work: Callable[[Transcript], Result], run: StoredRun | None, tasks: list[Task]
) -> Sequence[Result | Failure]:
    """The result of `work` for each task of a chunk."""
    waiting = _with_stored(tasks, decode, run)[::-1]  # each is let go once it is done

    def attempt(transcript: Transcript) -> Result | Failure:
        return transcript.task.attempt(lambda _: work(transcript))

    return [attempt(waiting.pop()) for _ in tasks]


def _with_stored(tasks: list[Task], decode: Decode, run: StoredRun | None) -> list[Transcript]:
    stored: dict[str, StoredTranscript] = {}
    if refs := [task.ref for task in tasks if task.ref]:
        from lattice_store.store.current import read_transcripts

        stored = read_transcripts(tasks[0].workspace.database, refs, run and run.node)

    def transcript(task: Task) -> Transcript:
        own = stored.get(task.ref.node) if task.ref else None
        if run and own:
            from lattice_store.store.runs import scoring_of

            scoring = scoring_of(run.properties) if own.run_scoring is None else own.run_scoring
            if own.run_scoring is None and own.recognized and "expansion" in run.properties:
                own = own._replace(recognized=own.recognized._replace(digest=task.stored.digest))  # format 1 lacks it
            task, own = task.scored_by(scoring or None), own._replace(run_scoring=scoring or "")
        return Transcript(task, decode, own, run)

    return list(map(transcript, tasks))
