"""Write transcripts, lattices or a language model to files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from lattice_loaders.exporting import Destination, write_documents, writer_of
from lattice_loaders.finding import find_named
from lattice_loaders.formats import FORMATS, WRITTEN_FORMATS, WRITTEN_TRANSCRIPTS
from lattice_loaders.lattices.common.symbols import read_symbols
from lattice_loaders.lattices.common.writer import Export
from lattice_loaders.models.arpa.writer import write_arpa
from lattice_loaders.protecting import Inputs
from lattice_store.corrections.placing import corrected
from lattice_store.inputs.chunks import items_of
from lattice_store.methods.registry import best_path_decoder
from lattice_store.model import path as paths
from lattice_store.model.document import documents_of
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.options.reading import Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.options.searching import ExportOptions
from lattice_store.results.findings import alternatives_of
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import find_language_model, read_model_file
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.search.compaction import compact
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import annotated_graph
from lattice_store.search.posteriors.consensus import confusion_network
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import Failure, InputError
from lattice_store.tasks.each_lattice import Task
from lattice_store.tasks.transcripts import Transcript, in_run, map_transcripts, run_of

COLUMNS = ("lattice", "file", "states", "arcs")
TRANSCRIPT_COLUMNS = ("document", "file", "words")


def export(
    workspace: Workspace,
    source: Source | None,
    scoring: ScoringOptions,
    pruning: Pruning,
    to: str,
    output: str | PathLike[str],
    options: ExportOptions,
) -> Table:
    """`output` is a file, a folder or "-". For ARPA the model is `scoring.lm`, or else the one file of `source`."""
    if not str(output):
        raise InputError("-o is empty; give a file or a folder")
    if to == "arpa":
        return _export_model(workspace, source, scoring, pruning, Path(output))
    if to not in (formats := (*WRITTEN_TRANSCRIPTS, *WRITTEN_FORMATS)):
        raise InputError(f"--to {to} is not a format; use one of {', '.join(formats)} or arpa")
    if source is None:
        raise InputError("give lattice files or --corpus")
    # Listed before anything is written, so that the export never reads or replaces its own output.
    source = replace(source, inputs=tuple(find_named(source.inputs, source.reading.format)))
    inputs, setup, run = (
        Inputs(source, scoring),
        make_setup(workspace, scoring),
        run_of(workspace, source, options.run),
    )
    items, decode = in_run(workspace, items_of(workspace, source, setup), source, run), best_path_decoder(workspace)
    if to in WRITTEN_TRANSCRIPTS:
        if pruning:
            raise InputError(f"--to {to} writes transcripts, which are not pruned; leave out the options for that")
        part = _part_with_alternatives if FORMATS.get(to, FORMATS["text"]).holds_pages else _part
        parts = map_transcripts(workspace, items, setup, decode, part, "Exporting", run)
        return Table(TRANSCRIPT_COLUMNS, _written_documents(parts, to, str(output), inputs), writes=True)
    words = source.reading.words
    destination = Destination(str(output), to, inputs, read_symbols(words, source.reading.encoding) if words else None)

    def rows() -> Iterator[Row | Failure]:
        written = []
        with destination:
            for result in map_transcripts(workspace, items, setup, decode, _Work(to, pruning), "Exporting", run):
                if isinstance(result, Failure):
                    yield result
                elif isinstance(file := destination.write(result), Failure):
                    yield file
                else:
                    written.append(_row(result, file))
        yield from written  # only now are their files sure to be there

    return Table(COLUMNS, rows(), writes=True)


def _part(transcript: Transcript) -> tuple[str, Origin, paths.Path]:
    lattice = transcript.task.lattice
    return lattice.document, lattice.origin, transcript.path


def _part_with_alternatives(transcript: Transcript) -> tuple[str, Origin, paths.Path]:
    path, lattice = transcript.recognized, transcript.task.lattice
    found = alternatives_of(path, transcript.task)
    tokens = (
        replace(token, alternatives=tuple((word, posterior) for place, word, posterior in found if place == at))
        for at, token in enumerate(path.tokens)
    )
    return lattice.document, lattice.origin, corrected(replace(path, tokens=tuple(tokens)), transcript.placed)


def _written_documents(
    parts: Iterable[tuple[str, Origin, paths.Path] | Failure], to: str, output: str, inputs: Inputs
) -> Iterator[Row | Failure]:
    found = []
    for part in parts:
        if isinstance(part, Failure):
            yield part
        else:
            found.append(part)
    documents = documents_of(found)
    for document, file in zip(documents, write_documents(documents, to, output, inputs), strict=True):
        words = sum(len(path.tokens) for path in document.paths)
        yield file if isinstance(file, Failure) else {"document": document.id, "file": str(file), "words": words}


def _row(result: Export, file: Path) -> Row:
    states, arcs = result.lattice.state_count, result.lattice.arc_count
    if result.slots:
        states, arcs = len(result.slots) + 1, sum(len(slot.choices) for slot in result.slots)
    return dict(zip(COLUMNS, (result.lattice.id, str(file), states, arcs), strict=True))


@dataclass(frozen=True)
class _Work:
    to: str
    pruning: Pruning

    def __call__(self, transcript: Transcript) -> Export:
        task, is_network = transcript.task, writer_of(self.to).is_confusion_network
        if task.setup.rescorers:
            lattice, scoring = task.scored
        else:
            lattice, scoring = task.at_hand.apply(task.workspace, task.pruned(self.pruning))
        lattice = transcript.over(lattice)
        if scoring.model is None and not is_network:
            return self._noted(task, _with_two_scores(lattice, scoring))
        expansion = expand(lattice, scoring)
        if is_network:
            return self._noted(task, lattice)._replace(slots=confusion_network(forward_backward(expansion)).slots)
        try:
            rescored = _with_two_scores(annotated_graph(expansion).graph, scoring)
        except InputError:
            raise InputError(
                f"lattice {lattice.id} ({lattice.arc_count:,} arcs), rescored and written out whole, needs more than "
                f"the limit of {expansion.scoring.max_memory_mb:,} MB; cut it down with --prune-beam or "
                "--prune-posterior, leave its model out with --lm none, or raise --max-memory"
            ) from None
        return self._noted(task, compact(rescored) if self.pruning.compact else rescored)

    def _noted(self, task: Task, lattice: Lattice) -> Export:
        for loss in writer_of(self.to).losses(lattice):
            task.advice.note(loss)
        return Export(lattice)


def _with_two_scores(lattice: Lattice, scoring: Scoring) -> Lattice:
    """No format has room for more, so the others are added to the acoustic score, and the best path stays the best."""
    scale = scoring.scales.acoustic_scale or 1.0
    further = sum(scoring.weights.get(name, 0.0) / scale * it for name, it in lattice.scores.items())
    return replace(lattice, scales=scoring.scales, acoustic=lattice.acoustic + further, scores={})


def _export_model(
    workspace: Workspace, source: Source | None, scoring: ScoringOptions, pruning: Pruning, output: Path
) -> Table:
    if pruning or replace(scoring, lm=None, lm_order=None) != ScoringOptions(max_memory_mb=scoring.max_memory_mb):
        raise InputError("--to arpa writes a model as it is; of the scoring options it takes only --lm and --lm-order")
    if len(scoring.lms) > 1:
        raise InputError("no ARPA file scores as a mixture does; give one --lm")
    if source is None and isinstance(scoring.lm, str):
        name = scoring.lm
        model = find_language_model(workspace, name).get(workspace)
    elif source and scoring.lm is None and len(source.inputs) == 1 and isinstance(source.inputs[0], str | PathLike):
        name = str(source.inputs[0])
        model = read_model_file(Path(name), source.reading.encoding)
    else:
        raise InputError("--to arpa writes one language model, not lattices; give just --lm MODEL, or the model's file")
    Inputs(name).protect(output)
    model = model.limited_to(scoring.lm_order or model.order)
    write_arpa(model, output)
    row = {"lm": name, "file": str(output), "order": model.order, "ngrams": sum(model.ngram_counts)}
    return Table(tuple(row), [row])
