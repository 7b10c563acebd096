"""Write lattices or a language model to files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from lattice_loaders.exporting import Destination, Inputs, writer_of
from lattice_loaders.finding import find_files
from lattice_loaders.formats import WRITTEN_FORMATS
from lattice_loaders.lattices.common.symbols import read_symbols
from lattice_loaders.lattices.common.writer import Export
from lattice_loaders.models.arpa.writer import write_arpa
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.running.chunks import items_of
from lattice_store.running.language_models import find_language_model, read_model_file
from lattice_store.running.scorer import make_scorer
from lattice_store.running.table import Row, Table
from lattice_store.running.tasks import Task, map_lattices
from lattice_store.running.workspace import Workspace
from lattice_store.search.compaction import compact
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import annotated_graph
from lattice_store.search.posteriors.consensus import confusion_network
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.support.errors import Failure, InputError

COLUMNS = ("lattice", "file", "states", "arcs")


def export(
    workspace: Workspace,
    source: Source | None,
    scoring: ScoringOptions,
    pruning: Pruning,
    to: str,
    output: str | PathLike[str],
) -> Table:
    """`output` is a file, a folder or "-". For ARPA the model is `scoring.lm`, or else the one file of `source`."""
    if not str(output):
        raise InputError("-o is empty; give a file or a folder")
    if to == "arpa":
        return _export_model(workspace, source, scoring, pruning, Path(output))
    if to not in WRITTEN_FORMATS:
        raise InputError(f"--to {to} is not a format; use one of {', '.join(WRITTEN_FORMATS)} or arpa")
    if source is None:
        raise InputError("give lattice files or --corpus")
    source = _with_files_listed(source)
    words = source.reading.words
    paths = [
        it
        for it in (*source.inputs, words, *scoring.lms, scoring.old_lm, scoring.hotwords)
        if isinstance(it, str | PathLike)
    ]
    symbols = read_symbols(words, source.reading.encoding) if words else None
    destination = Destination(str(output), to, Inputs(paths), symbols)
    scorer = make_scorer(workspace, scoring)
    items = items_of(workspace, source, scorer)

    def rows() -> Iterator[Row | Failure]:
        written = []
        with destination:
            for result in map_lattices(workspace, items, scorer, _Work(to, pruning), "Exporting"):
                if isinstance(result, Failure):
                    yield result
                elif isinstance(file := destination.write(result), Failure):
                    yield file
                else:
                    written.append(_row(result, file))
        yield from written  # only now are their files sure to be there

    return Table(COLUMNS, rows(), writes=True)


def _with_files_listed(source: Source) -> Source:
    """Listed before anything is written, so that the export never reads or replaces its own output."""
    inputs: list[object] = []
    for given in source.inputs:
        try:
            inputs += find_files([given], source.reading.format) if isinstance(given, str | PathLike) else [given]
        except InputError as error:
            inputs.append(Failure(str(given), str(error)))
    return replace(source, inputs=tuple(inputs))


def _row(result: Export, file: Path) -> Row:
    states, arcs = result.lattice.state_count, result.lattice.arc_count
    if result.slots:
        states, arcs = len(result.slots) + 1, sum(len(slot.choices) for slot in result.slots)
    return dict(zip(COLUMNS, (result.lattice.id, str(file), states, arcs), strict=True))


@dataclass(frozen=True)
class _Work:
    to: str
    pruning: Pruning

    def __call__(self, task: Task) -> Export:
        lattice, is_network = task.pruned(self.pruning), writer_of(self.to).is_confusion_network
        if (task.scorer.hotwords or lattice.scores) and not is_network:
            task.advice.note("only the acoustic and LM scores are written, not those of --hotwords or --with")
        if task.scorer.lm is None and not is_network:
            return self._noted(task, replace(lattice, scales=task.scorer.scales(lattice.scales)))
        expansion = expand(*task.scorer.apply(task.workspace, lattice)) if self.pruning else task.expansion
        if is_network:
            return self._noted(task, lattice)._replace(slots=confusion_network(forward_backward(expansion)).slots)
        try:
            rescored = annotated_graph(expansion).graph
        except InputError:
            raise InputError(
                f"lattice {lattice.id} ({lattice.arc_count:,} arcs), rescored and written out whole, needs more than "
                f"the limit of {expansion.scoring.max_memory_mb:,} MB; cut it down with --prune-beam or "
                "--prune-posterior, or raise --max-memory"
            ) from None
        return self._noted(task, compact(rescored) if self.pruning.compact else rescored)

    def _noted(self, task: Task, lattice: Lattice) -> Export:
        for loss in writer_of(self.to).losses(lattice):
            task.advice.note(loss)
        return Export(lattice)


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
    Inputs([name]).protect(output)
    model = model.limited_to(scoring.lm_order or model.order)
    write_arpa(model, output)
    row = {"lm": name, "file": str(output), "order": model.order, "ngrams": sum(model.ngram_counts)}
    return Table(tuple(row), [row])
