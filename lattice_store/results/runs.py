"""Decode stored lattices into a run. An interrupted run is taken up where it stopped."""

from __future__ import annotations

import hashlib
import json
import secrets
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, partial
from typing import NamedTuple

from lattice_store.inputs.chunks import Item, items_of, narrowed
from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path
from lattice_store.model.scales import Scales
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.reading import Source
from lattice_store.results.adopting import make_current
from lattice_store.results.expansions import decode_expansion, expansion_settings, on_expansions
from lattice_store.results.findings import LEAST_POSTERIOR, alternatives_of, arc_posteriors, with_ngrams
from lattice_store.running.table import Row
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.search.posteriors.confidence import word_hypotheses
from lattice_store.store.catalog import check_name
from lattice_store.store.drafts import Draft, drafting, resume_or_create
from lattice_store.store.expansions import find_expansions
from lattice_store.store.lattices import LatticeRef, own_scorings, pull_lattices
from lattice_store.store.runs import (
    LatticeResults,
    StoredRun,
    decoded_lattices,
    find_run,
    finished_paths,
    forget_results,
    merge_run,
    publish_run,
    run_named,
    scoring_of,
    write_results,
)
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log
from lattice_store.tasks.decoder import Decoder
from lattice_store.tasks.each_lattice import Task, map_chunks

_SCALES = "acoustic_scale", "lm_scale", "word_penalty", "unknown_penalty", "posterior_scale"
_Decoded = tuple[list[Path], Row]  # with the settings that applied


def decode_into_run(
    workspace: Workspace,
    source: Source,
    setup: ScoringSetup,
    decoder: Decoder,
    options: DecodeOptions,
    facts: Row,
    reuses: bool = False,
) -> Iterator[list[Path] | Failure]:
    """With `reuses`, a run of this name that is current is only read.

    Chosen lattices never shrink a run of more. With its settings, they are decoded into it; with none, read from it.
    """
    corpus, database = str(source.corpus), workspace.database
    name = options.run if options.run is not None else f"run-{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
    check_name("run", name)
    source = narrowed(workspace, source)
    items, chosen = list(items_of(workspace, source)), set(source.lattice_ids)
    refs = [it for it in items if isinstance(it, LatticeRef)]
    settings = _settings(workspace, corpus, setup, decoder, options)
    old = run_named(database, corpus, name) if source.lattice_ids else None
    is_part = old is not None and any(it.id not in chosen for it in decoded_lattices(database, old))
    is_other = old is not None and old.properties.get("settings_digest") != settings["settings_digest"]
    is_plain = not setup.options.changes_scores and replace(options, make_current=False) == DecodeOptions(run=name)
    stored = _current_paths(workspace, old, refs) if old and (reuses or (is_part and is_other and is_plain)) else None
    if stored is not None:
        log.info("run '%s' of corpus '%s' already has the transcripts", name, corpus)
        facts["run"] = name
        yield from (it if isinstance(it, Failure) else stored[it.id] for it in items)
    elif is_part and is_other:
        raise InputError(
            f"run '{name}' has other lattices too, decoded with other settings, and would lose them; give its "
            f"settings or another --run, or write out what it holds with `export --run {name}`"
        )
    else:
        yield from _decode(
            workspace, source, items, setup, _Job(name, settings, old if is_part else None), decoder, options, facts
        )
    if options.make_current and "run" in facts:
        yield from make_current(workspace, refs, setup.blank, find_run(database, corpus, name))


class _Job(NamedTuple):
    name: str
    settings: Row
    whole: StoredRun | None  # the run that the results join


def _settings(workspace: Workspace, corpus: str, setup: ScoringSetup, decoder: Decoder, options: DecodeOptions) -> Row:
    name = options.expansion
    settings = setup.settings | (expansion_settings(workspace.database, corpus, name) if name is not None else {})
    settings |= decoder.settings | {"corpus": corpus, "nbest": options.nbest, "posteriors": options.store_posteriors}
    return settings | {"settings_digest": _digest({**settings, "confidence": None})[:16]}


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _current_paths(workspace: Workspace, run: StoredRun, refs: list[LatticeRef]) -> dict[str, list[Path]] | None:
    """By lattice id, if the run has decoded them all as they are now."""
    pulled = ((ref, pull_lattices(workspace.database, [ref])[0]) for ref in refs)
    digests = {ref: lattice.digest for ref, lattice in pulled if isinstance(lattice, Lattice)}
    paths = finished_paths(workspace.database, run, digests)
    return paths if len(paths) == len(refs) else None


def _decode(
    workspace: Workspace,
    source: Source,
    items: list[Item],
    setup: ScoringSetup,
    job: _Job,
    decoder: Decoder,
    options: DecodeOptions,
    facts: Row,
) -> Iterator[list[Path] | Failure]:
    corpus, database, name = str(source.corpus), workspace.database, job.name
    job_key = _digest(["decode", job.settings, source.lattice_ids, own_scorings(database, corpus)])
    decoded, failed = set[str](), 0
    common: Row = {}  # the settings that are the same for every lattice
    with drafting(database, job_key) as owner:
        run, properties = resume_or_create(database, owner, job_key, job.settings)
        if is_resumed := "resumed" in properties:
            log.info("taking up an interrupted run with the same settings")
        for result in map_chunks(workspace, items, setup, _Work(run, is_resumed, decoder, options), "Decoding"):
            if isinstance(result, Failure):
                failed += 1
                yield result
                continue
            paths, own = result
            common = {key: value for key, value in common.items() if own.get(key) == value} if decoded else own
            decoded.add(paths[0].lattice if paths else "")
            yield paths
        if not decoded:
            return
        if job.whole:
            merge_run(database, run, job.whole, [it for it in items if isinstance(it, LatticeRef) and it.id in decoded])
            outcome = "updated"
        else:
            counts = {"name": name, "lattices": len(items) - failed, "failed": failed}
            common = {key: it for key, it in common.items() if key not in job.settings or key in _SCALES}
            outcome = "replaced" if publish_run(database, run, corpus, name, common | counts) else "wrote"
    facts["run"] = name
    log.info("%s run '%s' of corpus '%s'", outcome, name, corpus)


@dataclass(frozen=True)
class _Work:
    run: Draft
    is_resumed: bool
    decoder: Decoder
    options: DecodeOptions

    def __call__(self, tasks: list[Task]) -> list[_Decoded | Failure]:
        database = tasks[0].workspace.database
        chosen = tasks if self.options.expansion is None else on_expansions(tasks, self.options.expansion)
        sound = [task for task in chosen if isinstance(task, Task)]
        done: dict[str, list[Path]] = {}
        if self.is_resumed:
            done = finished_paths(database, self.run, {task.stored: task.lattice.digest for task in sound})
            forget_results(database, self.run, [task.stored for task in tasks if task.lattice.id not in done])
        scorings = self._scorings(tasks)
        decode = partial(self._decode, scorings, {})
        new = {task.lattice.id: task.attempt(decode) for task in sound if task.lattice.id not in done}
        digests = {} if self.options.expansion is None else {task.stored.node: task.lattice.digest for task in tasks}
        written = [
            it._replace(scoring=scorings[it.lattice.node], lattice_digest=digests.get(it.lattice.node))
            for it in new.values()
            if not isinstance(it, Failure)
        ]
        write_results(database, self.run, written)
        done |= {result.lattice.id: list(result.paths) for result in written}
        failures = {result.item: result for result in [*chosen, *new.values()] if isinstance(result, Failure)}
        scales = {task.lattice.id: _applied(task) for task in sound if task.lattice.id not in failures}
        return [failures.get(key) or (done[key], scales[key]) for key in (task.lattice.id for task in tasks)]

    def _scorings(self, tasks: list[Task]) -> dict[str, str | None]:
        """By lattice node: what `--run` and `--make-current` will score it with."""
        given, owns = (
            tasks[0].given.without_rescorers,
            {task.stored.node: task.lattice.origin.scoring for task in tasks},
        )
        if self.options.expansion is not None:
            found = find_expansions(tasks[0].workspace.database, self.options.expansion, [it.stored for it in tasks])
            owns |= {node: scoring_of(it.properties) for node, it in found.items()}

        @cache
        def scoring(own: str | None, scales: Scales) -> str | None:
            with suppress(InputError):  # that lattice has failed already
                return given.over_own(own, scales).to_json()
            return None

        return {task.stored.node: scoring(owns[task.stored.node], task.lattice.scales) for task in tasks}

    def _decode(self, scorings: Mapping[str, str | None], models: dict[Hashable, object], task: Task) -> LatticeResults:
        paths = decode_expansion(self.decoder, task) if task.subgraph.annotated else self.decoder.decode(task)
        results = LatticeResults(task.stored, task.lattice.digest, paths)
        if (key := (scorings[task.stored.node], task.lattice.origin.unknown_penalty)) not in models:
            models[key] = _model_of(task, key[0])
        if isinstance(model := models[key], LanguageModel):
            results = results._replace(noted_paths=[with_ngrams(it, model) for it in paths])
        if paths and self.decoder.settings.get("confidence") and self.decoder.settings["method"] in ("viterbi", "mbr"):
            results = results._replace(alternatives=alternatives_of(paths[0], task), arcs=arc_posteriors(task))
        if self.options.store_posteriors:
            results = results._replace(hypotheses=word_hypotheses(task.posteriors, LEAST_POSTERIOR))
        return results


def _model_of(task: Task, scoring: str | None) -> object:
    """None if it is gone, as an expansion's may be."""
    with suppress(InputError):
        setup = task.given.blank.over_own(scoring, task.lattice.scales)
        return setup.model(task.workspace, setup.unknown_penalty(task.lattice))
    return None


def _applied(task: Task) -> Row:
    """Every setting behind a lattice's paths, those that it keeps itself included."""
    setup, lattice = task.setup, task.lattice
    scoring = setup.without_model(lattice.scales)
    row = (
        {} if lattice.origin.scoring is None else json.loads(setup.applied or "{}") | setup.settings | {"applied": None}
    )
    row["unknown_penalty"] = setup.unknown_penalty(lattice) if setup.lm else row.get("unknown_penalty")
    return row | {**vars(scoring.scales), "posterior_scale": scoring.posterior_divisor}
