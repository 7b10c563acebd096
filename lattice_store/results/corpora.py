"""From files to a corpus: each lattice is stored with the scoring that it keeps, and with its transcript."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lattice_loaders.finding import find_named
from lattice_store.combination.weights import Weights
from lattice_store.inputs.claims import AlreadyStored, Claims
from lattice_store.inputs.files import read_inputs
from lattice_store.inputs.media_files import find_recording
from lattice_store.media.files import digest_of, whole_path
from lattice_store.model.annotations import annotated
from lattice_store.model.lattice import Lattice
from lattice_store.model.lattice_builder import MAX_NAME_CHARACTERS
from lattice_store.options.reading import Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.running.table import Row
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.advice import Advice
from lattice_store.scoring_setup.excerpts import packed_excerpts
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.phrases.parts import Wording
from lattice_store.store.catalog import delete_thing
from lattice_store.store.current import Adopted, Recognized
from lattice_store.store.documents import lattices_of_document
from lattice_store.store.drafts import drafting
from lattice_store.store.lattice_writer import write_lattices
from lattice_store.store.lattices import read_references
from lattice_store.store.rankings import Entry
from lattice_store.store.subgraph_cache import Subgraph
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log
from lattice_store.tasks.each_lattice import Task, map_chunks
from lattice_store.tasks.indexing import MOST_RATED_ARCS, entry_of, refresh_index
from lattice_store.tasks.transcripts import Decode, Transcript

COLUMNS = ("lattice", "status", "states", "arcs")
_ONLY_TO_PRUNE = "`load` uses scoring options only to prune lattice files; give --prune-beam or --prune-posterior too"


def store_lattices(
    workspace: Workspace,
    source: Source,
    corpus: str,
    setup: ScoringSetup,
    pruning: Pruning,
    replaces: bool,
    decode: Decode,
) -> Iterator[Row | Failure]:
    """What was recognized here keeps its scoring. For any other lattice, the setup only decides what is pruned."""
    claims = Claims(workspace, corpus, source.reading, setup, pruning, replaces)
    renewed: dict[str, set[str]] = {}
    failed: set[str] = set()

    def items() -> Iterator[Lattice | Failure]:
        files = claims.claimed(find_named(source.inputs, source.folder_format))
        for item in read_inputs(workspace, source, setup, files):
            if isinstance(item, Lattice):
                origin, has_options = item.origin, setup.options.changes_scores
                if origin.recognizer or source.reading.quality or (origin.lattice_beam is not None and has_options):
                    of_lines = origin.recognizer if origin.format == "scan" else None
                    recipe = claims.recipe(item.document, origin.recognizer is not None, of_lines)
                    item = replace(item, origin=replace(origin, recipe=recipe))
                elif has_options and not pruning.drops_paths:
                    raise InputError(_ONLY_TO_PRUNE)
                item = _with_recording(item, setup.options.audio)
                if replaces and origin.recognizer and not source.lattice_ids:
                    renewed.setdefault(item.document, set()).add(item.id)
            yield item

    totals = Counter[str]()
    with drafting(workspace.database) as owner:
        work = _Work(owner, corpus, replaces, pruning, decode)
        for result in map_chunks(workspace, _storable(items()), setup, work, "Loading"):
            workspace.cache.clear()  # Neo4j reuses the element ids of what was replaced
            for row in result.rows if isinstance(result, AlreadyStored) else [result]:
                totals["failed" if isinstance(row, Failure) else row["status"]] += 1
                failed.update([row.item] if isinstance(row, Failure) else ())
                yield row
    _drop_former_parts(workspace, corpus, {name: ids for name, ids in renewed.items() if not ids & failed})
    if totals["replaced"]:
        refresh_index(workspace, corpus)
    log.info("corpus '%s': %s", corpus, ", ".join(f"{count:,} {status}" for status, count in totals.items()))


def _drop_former_parts(workspace: Workspace, corpus: str, renewed: dict[str, set[str]]) -> None:
    """A document that was recognized anew may have other channels or lines. What a person wrote is never dropped."""
    if not renewed:
        return
    database = workspace.database
    written = {it["lattice"][1] for it in database.read("corrected-lattices", corpus=corpus)}
    written |= {name for name, it in read_references(database, corpus).items() if it is not None}
    for document, ids in renewed.items():
        for name in (it for it in lattices_of_document(database, corpus, document) if it not in ids):
            if name in written:
                advice = "once they are carried over, `delete lattice` removes it"
                log.warning("%s keeps its former part %s for its corrections or reference; %s", document, name, advice)
            else:
                delete_thing(database, "lattice", name, corpus)
    workspace.cache.clear()


def _with_recording(lattice: Lattice, audio: Path | None) -> Lattice:
    """The store remembers where --audio has it."""
    if audio is None or lattice.origin.audio or (path := find_recording(lattice.id, lattice.origin, audio)) is None:
        return lattice
    origin = replace(
        lattice.origin, audio=whole_path(path), audio_digest=digest_of(path), audio_bytes=path.stat().st_size
    )
    return replace(lattice, origin=origin)


def _storable(items: Iterable[Lattice | Failure]) -> Iterator[Lattice | Failure]:
    seen: dict[str, tuple[int, str | None]] = {}
    for item in items:
        if isinstance(item, Failure):
            yield item
            continue
        where = f"{item.origin.file}: " if item.origin.file else ""
        fingerprint = int(item.digest[:15], 16)
        if item.id in seen:
            if seen[item.id][0] != fingerprint:
                problem = f"another lattice has the id {item.id} in {seen[item.id][1] or 'this batch'}"
                yield Failure(item.id, f"{where}{problem}; rename one, or load it into another corpus")
        elif len(longest := max(item.words, key=len, default="")) > MAX_NAME_CHARACTERS:
            problem = f"lattice {item.id} has a word of {len(longest):,} characters"
            yield Failure(item.id, f"{where}{problem}; the store takes at most {MAX_NAME_CHARACTERS}")
        else:
            seen[item.id] = fingerprint, item.origin.file
            yield item


def _with_its_scoring(task: Task) -> Lattice:
    """After rescorers, the best path and its alternatives with all their scores, which then need no network."""
    setup = task.setup
    if not setup.rescorers:
        return replace(task.lattice, origin=replace(task.lattice.origin, scoring=setup.to_json()))
    lattice, scoring = task.scored
    calibration = (setup.weights or Weights()).renamed(lattice.scores).calibration
    weights = Weights(scoring.weights, scoring.posterior_scale, calibration)
    applied = {name: it for name, it in setup.settings.items() if name != "weights" and it is not False}
    applied["unknown_penalty"] = setup.unknown_penalty(lattice)
    own = ScoringSetup(ScoringOptions(), weights=weights, applied=json.dumps(applied, sort_keys=True))
    return replace(lattice, scales=scoring.scales, origin=replace(lattice.origin, scoring=own.to_json()))


@dataclass(frozen=True)
class _Work:
    owner: str
    corpus: str
    replace: bool
    pruning: Pruning
    decode: Decode

    def __call__(self, tasks: list[Task]) -> list[Row | Failure]:
        prepared = [task.attempt(self._prepare) for task in tasks]
        sound = [it for it in prepared if not isinstance(it, Failure)]
        database, threads = tasks[0].workspace.database, min(2, tasks[0].workspace.jobs)
        outcomes = iter(write_lattices(database, self.owner, self.corpus, sound, self.replace, threads))
        return [it if isinstance(it, Failure) else self._row(it[0], next(outcomes)) for it in prepared]

    def _prepare(self, task: Task) -> tuple[Lattice, Adopted, Entry]:
        origin = task.lattice.origin
        if origin.lattice_beam is not None and origin.lexicon is None and origin.unknown_penalty:  # so it is CTC
            task.advice.note("no lexicon guided the search; with --lm or --lexicon, lattices hold more right words")
        if origin.trimmed_states:
            task.advice.note("states on no path from start to end were dropped; `trimmed_states` counts them")
        blank, advice = task.given.blank, Advice() if origin.recipe is None else task.advice
        if origin.recipe is not None:
            task = Task(task.workspace, blank, advice, Subgraph(_with_its_scoring(task)))
        lattice = task.pruned(self.pruning)
        lattice = replace(lattice, state_number=np.arange(lattice.state_count))  # as the store numbers them
        if language := Wording.of(lattice).language:  # so that no search has to find it again
            lattice = replace(lattice, origin=replace(lattice.origin, language=language))
        stored = Task(task.workspace, blank, advice, Subgraph(lattice))
        recognized = stored.attempt(self._recognized)
        if isinstance(recognized, Failure):
            recognized = None, entry_of(Transcript(stored, self.decode))
        excerpts = packed_excerpts(task.workspace, stored.setup, lattice) if lattice.origin.scoring else None
        return lattice, Adopted(recognized[0], lattice.origin.scoring, excerpts), recognized[1]

    def _recognized(self, task: Task) -> tuple[Recognized | None, Entry]:
        if task.lattice.origin.recipe is None and task.lattice.arc_count > MOST_RATED_ARCS:
            path = annotated(best_paths(*task.scored), task.lattice)[0]
        else:
            path = self.decode(task)[0]
        return Recognized(path, task.lattice.digest), entry_of(Transcript(task, self.decode))

    def _row(self, lattice: Lattice, outcome: str) -> Row | Failure:
        if outcome != "conflict":
            return {"lattice": lattice.id, "status": outcome, "states": lattice.state_count, "arcs": lattice.arc_count}
        where = f"{lattice.origin.file}: " if lattice.origin.file else ""
        return Failure(
            lattice.id,
            f"{where}corpus '{self.corpus}' has another lattice with the id {lattice.id}; use another corpus, "
            "or give --replace, which drops the old one with its expansions and paths",
        )
