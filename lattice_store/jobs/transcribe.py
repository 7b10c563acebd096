"""From recordings to text: `decode` with defaults that need no flags, and before it `load` if a corpus is named."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from lattice_loaders.finding import find_files
from lattice_loaders.opening.input_file import InputFile
from lattice_store.jobs.decode import COLUMNS, decode, path_rows
from lattice_store.jobs.load import load
from lattice_store.model.lattice import Lattice
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.loading import LoadOptions
from lattice_store.options.reading import Reading, Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.options.transcribing import TranscribeOptions
from lattice_store.running.inputs import read_inputs
from lattice_store.running.language_models import find_language_model
from lattice_store.running.scorer import make_scorer
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support import defaults
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

_OWN_LM_SCALE = 0.7
_TELLING_WORDS = 30  # enough to tell English from another language
_ENGLISH_SHARE = 0.75  # of a recognizer's own words, known to the English model


def transcribe(
    workspace: Workspace,
    inputs: Iterable[object],
    reading: Reading,
    scoring: ScoringOptions,
    options: TranscribeOptions,
) -> Table:
    """With a corpus, the fact `run` names the run. A recording that the corpus holds is not heard again."""
    source = Source(tuple(file for given in inputs for file in _recordings_in(given, reading)), reading)
    scoring = _with_defaults(workspace, source, scoring, options)
    decoding = DecodeOptions(nbest=options.nbest, confidence=options.confidence)
    if options.corpus is None:
        return decode(workspace, source, scoring, decoding)
    facts: Row = {}
    return Table(COLUMNS, _stored_rows(workspace, source, scoring, decoding, options, facts), facts, True, ("scores",))


def _recordings_in(given: object, reading: Reading) -> list[object]:
    try:
        return [*find_files([given], reading.format or "audio")] if isinstance(given, str | PathLike) else [given]
    except InputError as error:
        return [Failure(str(given), str(error))]


def _with_defaults(
    workspace: Workspace, source: Source, scoring: ScoringOptions, options: TranscribeOptions
) -> ScoringOptions:
    """What `options.quality` stands for, wherever the user has not chosen."""
    is_best, has_own_lm = options.quality == "best" and not scoring.rescorer, scoring.lm is not None
    is_english = (is_best or not has_own_lm) and _is_english(workspace, source)
    if scoring.lm == "none":
        scoring = replace(scoring, lm=None)
    elif is_english and not has_own_lm:
        scoring = replace(scoring, lm=defaults.ENGLISH_MODEL)
    if not is_best:
        return scoring
    if not is_english:
        return replace(scoring, rescorer=defaults.BEST_RESCORERS[:1])
    if scoring.weights is None:
        # Those weights count n-gram scores against a text, to offset Whisper's own bias. A user's must count for it.
        lm_scale = _OWN_LM_SCALE if has_own_lm and scoring.lm_scale is None else scoring.lm_scale
        scoring = replace(scoring, weights=Path(defaults.BEST_WEIGHTS), lm_scale=lm_scale)
    return replace(scoring, rescorer=defaults.BEST_RESCORERS)


def _is_english(workspace: Workspace, source: Source) -> bool:
    """Another recognizer is judged by its first words. Their matrices stay in the cache, so that costs little."""
    if source.reading.recognizer in (None, defaults.RECOGNIZER):
        return True
    files = tuple(it for it in source.inputs if isinstance(it, Path) and it.is_file())  # a pipe can be read only once
    words: list[str] = []
    greedy = replace(source.reading, lexicon="none", lattice_beam=0)
    for item in read_inputs(workspace, Source(files, greedy)) if files else ():
        words += best_paths(item, Scoring())[0].words if isinstance(item, Lattice) else ()
        if len(words) >= _TELLING_WORDS:
            break
    english = find_language_model(workspace, defaults.ENGLISH_MODEL).get(workspace).with_unknown_penalty(0)
    return bool(words) and sum(map(english.knows, words)) >= _ENGLISH_SHARE * len(words)


def _stored_rows(
    workspace: Workspace,
    source: Source,
    scoring: ScoringOptions,
    decoding: DecodeOptions,
    options: TranscribeOptions,
    facts: Row,
) -> Iterator[Row | Failure]:
    from lattice_store.store.catalog import check_name
    from lattice_store.store.lattices import LatticeRef, lattice_refs
    from lattice_store.store.recordings import paths_if_current

    corpus, scorer = str(options.corpus), make_scorer(workspace, scoring)
    check_name("corpus", corpus)
    check_name("run", "any" if options.run is None else options.run)
    done = {} if options.replace else _already_stored(workspace, source, corpus)
    ids = set(done.values())
    if done:
        log.info(
            "corpus '%s' already has %s of the recordings; --replace builds their lattices anew", corpus, len(done)
        )
    if rest := [it for it in source.inputs if not (isinstance(it, Path) and it in done)]:
        loading = load(workspace, rest, corpus, source.reading, Pruning(), scoring, LoadOptions(options.replace), True)
        for row in loading.rows:
            if isinstance(row, Failure):
                yield row
            else:
                ids.add(row["lattice"])
    if not ids:
        return
    refs = [it for it in lattice_refs(workspace.database, corpus, sorted(ids)) if isinstance(it, LatticeRef)]
    content = json.dumps([scorer.settings, options.nbest, options.confidence, sorted(ids)], sort_keys=True, default=str)
    name = options.run or f"{options.quality}-{hashlib.sha256(content.encode()).hexdigest()[:8]}"
    if options.run is None and (paths := paths_if_current(workspace.database, corpus, name, refs)):
        log.info("run '%s' of corpus '%s' already has the transcripts", name, corpus)
        facts["run"] = name
        yield from path_rows(paths)
        return
    stored = Source(corpus=corpus, lattice_ids=tuple(sorted(ids)))
    table = decode(workspace, stored, scoring, replace(decoding, run=name))
    yield from table.rows
    facts |= table.facts


def _already_stored(workspace: Workspace, source: Source, corpus: str) -> dict[Path, str]:
    """The lattice id of each file that is in the corpus, with the same content and from the same recognizer."""
    from lattice_loaders.recordings.lattices import recognizer_of
    from lattice_store.recognizers.matrix_cache import digest_of
    from lattice_store.store.recordings import heard_recordings

    digests, done = heard_recordings(workspace.database, corpus, recognizer_of(source.reading)), {}
    for path in (it for it in source.inputs if digests and isinstance(it, Path) and it.is_file()):
        with suppress(InputError), InputFile(path) as file:  # it is named when it is read
            if file.stem in digests and digests[file.stem] == digest_of(path):
                done[path] = file.stem
    return done
