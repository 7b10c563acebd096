"""The words to score: a run's best paths, transcripts as they are written, or the best paths of lattice files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

from lattice_loaders.finding import find_named
from lattice_loaders.hypotheses import Entry, read_entries
from lattice_loaders.naming import NamedFile
from lattice_loaders.opening.input_file import words_of
from lattice_store.evaluation.notation import with_marks
from lattice_store.evaluation.reference import HypothesisText, Reference
from lattice_store.inputs.chunks import items_of
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path
from lattice_store.model.reference_text import Name, ScoredWord
from lattice_store.references.sources import References, warn_of
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.support.errors import Failure, InputError
from lattice_store.tasks.decoder import Decoder
from lattice_store.tasks.each_lattice import Task, map_lattices


class Output(NamedTuple):
    name: Name
    hyp: HypothesisText | None  # None if there is no path
    has_alternatives: bool = True  # so that the oracle may do better
    oracle_errors: int | None = None


def run_hypotheses(workspace: Workspace, references: References, run: str) -> list[Output]:
    """One for each chosen lattice of the corpus."""
    from lattice_store.store.runs import find_run
    from lattice_store.store.transcripts import best_words

    paths = best_words(workspace.database, find_run(workspace.database, str(references.source.corpus), run))
    no_path = [key for key in references.stored if key not in paths]
    warn_of(no_path, f"no path in run '{run}', so every reference word counts as deleted")
    return [
        Output(name, _text_of(references, name, paths[key]) if key in paths else None)
        for key, (_, name, _) in references.stored.items()
    ]


def file_hypotheses(
    workspace: Workspace,
    references: References,
    inputs: Iterable[Any],
    setup: ScoringSetup,
    make_decoder: Callable[[], Decoder],
    with_oracle: bool = False,
) -> Iterator[Output | Failure]:
    """A decoder is made only if some file holds lattices. Transcripts are searched only if an option asks for it."""
    source = references.source
    as_written = not (setup.options.changes_scores or source.where)
    lattice_inputs = []
    for given in find_named(inputs, source.reading.format):
        try:
            entries = None
            if isinstance(given, NamedFile) and as_written:
                entries = read_entries(given.path, source.reading, given.name)
            if entries is None:
                lattice_inputs.append(given)
            yield from (_of_entry(references, entry, with_oracle) for entry in entries or ())
        except InputError as error:
            yield Failure(str(given.path if isinstance(given, NamedFile) else given), str(error))
    if lattice_inputs:
        items = items_of(workspace, replace(source, inputs=tuple(lattice_inputs), lattice_ids=()), setup)
        chosen = (
            it
            for it in references.noting(items)
            if not isinstance(it, Lattice) or it.id in (source.lattice_ids or [it.id])
        )
        work = partial(_decoded, references.for_workers, make_decoder().decode, with_oracle)
        yield from map_lattices(workspace, chosen, setup, work, "Decoding")


def oracle_of(reference: Reference, lattice: Lattice) -> int:
    from lattice_store.evaluation.oracle import oracle_errors

    return oracle_errors(lattice, reference.scored_tokens, reference.matcher, reference.ignored)


def _of_entry(references: References, entry: Entry, with_oracle: bool) -> Output:
    fewest = None
    if with_oracle and entry.lattice is not None and (reference := references.get(lattice := entry.lattice())):
        fewest = oracle_of(reference, lattice)
    return Output(entry.name, _text_of(references, entry.name, entry.words), entry.lattice is not None, fewest)


def _decoded(references: References, decode: Callable[[Task], list[Path]], with_oracle: bool, task: Task) -> Output:
    name, paths = Name.of(task.lattice), decode(task)
    words = [
        ScoredWord.of(
            it.written,
            it.confidence,
            it.start_seconds,
            it.end_seconds,
            *map(it.annotations.__contains__, ("estimated_times", "joined")),
        )
        for it in (paths[0].tokens if paths else ())
    ]
    reference = references.get(task.lattice) if with_oracle else None
    fewest = oracle_of(reference, task.lattice) if reference else None
    return Output(name, _text_of(references, name, words), True, fewest)


def _text_of(references: References, name: Name, words: str | list[ScoredWord]) -> HypothesisText:
    spoken = references.spoken(name)
    if isinstance(words, str):
        return HypothesisText(spoken.tokens(words))
    if references.comparing.unit == "char":
        words = _as_spaced(words)
    elif references.matcher(name.is_written).form == "plain":  # a recognizer's two words, written with a hyphen
        pairs = zip_longest(words, words[1:])
        words = [it._replace(written=it.written.rstrip("-/")) if then and then.is_joined else it for it, then in pairs]
    kept = [
        (word, it, (name.id, at))
        for at, it in enumerate(words)
        for label in words_of(it.written)
        if (word := spoken[label])
    ]
    if not kept:
        return HypothesisText([])
    tokens, held, places = zip(*kept, strict=True)
    _, confidences, middles, are_exact, _ = zip(*held, strict=True)
    has_confidences, has_times = (column.count(None) < len(column) for column in (confidences, middles))
    return HypothesisText(
        with_marks(list(tokens)),
        confidences if has_confidences else None,
        middles if has_times else None,
        2 * sum(are_exact) > len(are_exact),
        places,
    )


def _as_spaced(words: list[ScoredWord]) -> list[ScoredWord]:
    """Words that are written with no space between them, as in Chinese, have none among their characters."""
    spaced: list[ScoredWord] = []
    for word in words:
        if word.is_joined and spaced:
            spaced[-1] = spaced[-1]._replace(written=spaced[-1].written + word.written, confidence=None)
        else:
            spaced.append(word)
    return spaced
