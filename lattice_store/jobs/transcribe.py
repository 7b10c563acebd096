"""From recordings to text, by the recipe of a quality. With a corpus, the text is that of the store."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lattice_store.inputs.chunks import items_of
from lattice_store.inputs.qualities import DEFAULT_QUALITY
from lattice_store.methods.registry import best_path_decoder, make_decoder
from lattice_store.model.path import Path
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.reading import Reading, Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.options.transcribing import TranscribeOptions
from lattice_store.running.path_rows import COLUMNS, path_rows
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup, make_setup
from lattice_store.support.errors import Failure
from lattice_store.tasks.each_lattice import map_lattices
from lattice_store.tasks.transcripts import Transcript, map_transcripts


def transcribe(
    workspace: Workspace,
    inputs: Iterable[object],
    reading: Reading,
    scoring: ScoringOptions,
    options: TranscribeOptions,
) -> Table:
    """With a corpus, the fact `run` names the run. A recording that the corpus holds is not recognized again."""
    source = Source(tuple(inputs), replace(reading, quality=reading.quality or DEFAULT_QUALITY), prefers="audio")
    setup, decoding = make_setup(workspace, scoring), DecodeOptions(options.nbest, confidence=options.confidence)
    facts: Row = {}
    if options.corpus is None:
        decode = make_decoder(workspace, setup, decoding).decode
        results = map_lattices(workspace, items_of(workspace, source, setup), setup, decode, "Decoding")
    else:
        results = _stored(workspace, source, setup, decoding, options, facts)
    return Table(COLUMNS, path_rows(results), facts, options.corpus is not None, ("scores",))


def _stored(
    workspace: Workspace,
    source: Source,
    setup: ScoringSetup,
    decoding: DecodeOptions,
    options: TranscribeOptions,
    facts: Row,
) -> Iterator[list[Path] | Failure]:
    """The run holds what the recognizer made of them. What is given is the current text, corrections and all."""
    from lattice_store.results.corpora import store_lattices
    from lattice_store.results.runs import decode_into_run
    from lattice_store.store.catalog import check_name

    corpus, best, ids = str(options.corpus), best_path_decoder(workspace), []
    check_name("corpus", corpus)
    check_name("run", "any" if options.run is None else options.run)
    for row in store_lattices(workspace, source, corpus, setup, Pruning(), options.replace, best):
        if isinstance(row, Failure):
            yield row
        else:
            ids.append(row["lattice"])
    if not ids:
        return
    stored, blank = Source(corpus=corpus, lattice_ids=tuple(sorted(ids))), setup.blank
    content = json.dumps([setup.settings, options.nbest, options.confidence, sorted(ids)], sort_keys=True, default=str)
    name = options.run or f"{source.reading.quality}-{hashlib.sha256(content.encode()).hexdigest()[:8]}"
    decoding, decoder = replace(decoding, run=name), make_decoder(workspace, blank, decoding)
    results = list(decode_into_run(workspace, stored, blank, decoder, decoding, facts, reuses=options.run is None))
    current = map_transcripts(workspace, items_of(workspace, stored), blank, best, _current, "Reading")
    for paths, now in zip(results, current, strict=True):
        if isinstance(paths, list) and isinstance(now, Path) and now.text != paths[0].text:
            paths[0] = now
        yield paths


def _current(transcript: Transcript) -> Path:
    return transcript.path
