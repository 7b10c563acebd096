"""Decode observation sequences with a hidden Markov model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from lattice_loaders.models.hmm import read_hmm, read_observations
from lattice_store.hmm.model import Hmm, readings, unroll
from lattice_store.hmm.trellis import trellis
from lattice_store.hmm.words import whole_words
from lattice_store.methods.registry import best_path_decoder, make_decoder
from lattice_store.model.lattice import Lattice
from lattice_store.options.decoding import DecodeOptions, HmmOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.running.path_rows import COLUMNS, path_row
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup, make_setup
from lattice_store.store.catalog import check_name
from lattice_store.support.errors import Failure, InputError
from lattice_store.tasks.each_lattice import Task, map_lattices


def hmm(workspace: Workspace, file: Path, observations: Path, scoring: ScoringOptions, options: HmmOptions) -> Table:
    """The rows of `decode`, with `probability`. With a corpus, the fact `run` names the run that was written."""
    decoding = DecodeOptions(options.nbest, run=options.run, confidence=False, make_current=True)
    _check(scoring, options)
    model = read_hmm(file, options.encoding)
    lines = list(read_observations(observations, model, options.encoding))
    setup = make_setup(workspace, scoring)
    work = _Work(model, options, dict(it for it in lines if options.trellis and not isinstance(it, Failure)))
    facts: Row = {}

    def lattice_of(name: str, symbols: list[str]) -> Lattice | Failure:
        try:
            return unroll(model, name, symbols, options.frame_shift_seconds, scoring.max_memory_mb)
        except InputError as error:
            return Failure(name, f"{observations}: {error}")

    def rows() -> Iterator[Row | Failure]:
        lattices = (line if isinstance(line, Failure) else lattice_of(*line) for line in lines)
        to_store = []
        for result in map_lattices(workspace, lattices, setup, work, "Decoding"):
            if isinstance(result, Failure):
                yield result
                continue
            yield from result[0]
            to_store += result[1]
        if options.corpus is not None and to_store:
            yield from _store(workspace, to_store, options.corpus, options.replace, setup, decoding, facts)

    columns = (*COLUMNS, "probability", *(name for name in ("states", "trellis") if getattr(options, name)))
    return Table(columns, rows(), facts, writes=options.corpus is not None)


def _check(scoring: ScoringOptions, options: HmmOptions) -> None:
    if scoring.old_lm is not None:
        raise InputError("an HMM's lattices hold no LM scores to take out; leave out --old-lm")
    if options.corpus is not None:
        check_name("corpus", options.corpus)
    if options.run is not None:
        check_name("run", options.run)


@dataclass(frozen=True)
class _Work:
    model: Hmm
    options: HmmOptions
    symbols: dict[str, list[str]]  # by id, if the trellis is wanted

    def __call__(self, task: Task) -> tuple[list[Row], list[Lattice]]:
        """The rows, and the lattice if it is to be stored."""
        rows = []
        for path, states in readings(self.model, task.expansion, self.options.nbest):
            row = path_row(path) | {"probability": math.exp(path.score) if path.score <= 0 else None}
            rows.append(row | ({"states": states} if self.options.states else {}))
        if self.options.trellis:
            cells = trellis(self.model, self.symbols[task.lattice.id], task.scored[1])
            rows[0]["trellis"] = [cell._asdict() for cell in cells]
        if self.options.corpus is None:
            return rows, []
        lattice = whole_words(self.model, task.lattice)
        if lattice is None:
            task.advice.note("too long for an arc a word, so a stored word's arc covers only its first transition")
        return rows, [replace(lattice or task.lattice, origin=replace(task.lattice.origin, trimmed_states=0))]


def _store(
    workspace: Workspace,
    lattices: list[Lattice],
    corpus: str,
    replaces: bool,
    setup: ScoringSetup,
    decoding: DecodeOptions,
    facts: Row,
) -> Iterator[Failure]:
    from lattice_store.results.corpora import store_lattices
    from lattice_store.results.runs import decode_into_run

    source, best = Source(tuple(lattices)), best_path_decoder(workspace)
    loaded = list(store_lattices(workspace, source, corpus, setup.blank, Pruning(), replaces, best))
    yield from (row for row in loaded if isinstance(row, Failure))
    if ids := tuple(row["lattice"] for row in loaded if not isinstance(row, Failure)):
        stored, decoder = Source(corpus=corpus, lattice_ids=ids), make_decoder(workspace, setup, decoding)
        results = decode_into_run(workspace, stored, setup, decoder, decoding, facts)
        yield from (it for it in results if isinstance(it, Failure))
