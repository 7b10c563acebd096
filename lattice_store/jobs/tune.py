"""Fit all the weights on references, or sweep the LM scale and the word penalty."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from lattice_loaders.opening.input_file import to_number
from lattice_loaders.opening.output_file import whole_file
from lattice_loaders.protecting import Inputs
from lattice_store.evaluation.reference import Reference
from lattice_store.evaluation.sweep import Grid, best_words, ranked_cells
from lattice_store.inputs.chunks import items_of
from lattice_store.model.scales import MAX_MAGNITUDE
from lattice_store.options.reading import Reading, Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.tuning import Axis, TuneOptions
from lattice_store.references.sources import References
from lattice_store.running.picture_files import picture_format, write_picture
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.support.compiled import Longs
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log
from lattice_store.tasks.each_lattice import Task

COLUMNS = ("lm_scale", "word_penalty", "words", "errors", "wer", "best")
MAX_SETTINGS = 10_000
# Wide enough for probabilities from handwriting recognizers, and for the likelihoods of speech recognizers.
LM_SCALES = (0.05, 0.1, 0.2, 0.5, 1, 2, 4, 6, 8, 10, 12, 15, 20, 30)
WORD_PENALTIES = (-20, -10, -5, -2, 0, 2, 5, 10)


def tune(workspace: Workspace, source: Source, scoring: ScoringOptions, options: TuneOptions) -> Table:
    """With an `output`, a row for each fold; else one for each setting, the best first. A given scale is held fixed."""
    Inputs(source, scoring, options).protect(options.output or options.plot)
    if options.output is not None:
        return _fit(workspace, source, scoring, options, options.output)
    plot = options.plot
    grid = Grid(
        _axis("--lm-scales", options.lm_scales, scoring.lm_scale, LM_SCALES),
        _axis("--word-penalties", options.word_penalties, scoring.word_penalty, WORD_PENALTIES),
    )
    _check_size(grid.shape[0] * grid.shape[1])
    image_format = picture_format(plot) if plot else ""
    setup = make_setup(workspace, scoring)
    references = References.of(workspace, source, options.comparing)
    references.require_some()
    if source.corpus is not None and not any(
        one.words for it in references.stored.values() if (one := references.named(it.name))
    ):
        raise InputError(f"the references of corpus '{source.corpus}' hold no words; run `load-references` again")

    def rows() -> Iterator[Row | Failure]:
        errors = np.zeros(grid.shape, dtype=np.int64)
        said: list[str] = []
        recognized: set[str] = set()
        for key, reference, result in references.map(workspace, setup, partial(_sweep, grid), "Tuning"):
            said += reference.words if reference else ()
            if isinstance(result, Failure):
                errors += reference.errors([]) if reference else 0
                yield Failure(key, result.message + "; its reference words count as deleted" * bool(reference))
            else:
                errors += result[0]
                recognized |= result[1]
        if not recognized or not (words := len(said)):
            raise InputError("no lattice gave any words that have a reference, so there is nothing to tune")
        cells = ranked_cells(errors)
        _warn_of_edges(grid, errors, cells[0])
        if plot:
            from lattice_store.pictures.plots import grid_plot

            write_picture(plot, grid_plot(grid, errors / words, cells[0], image_format))
        for cell in cells:
            setting = grid.lm_scales[cell[0]], grid.word_penalties[cell[1]]
            count = int(errors[cell])
            yield dict(zip(COLUMNS, (*setting, words, count, count / words, cell == cells[0]), strict=True))

    return Table(COLUMNS, rows())


def _fit(workspace: Workspace, source: Source, scoring: ScoringOptions, options: TuneOptions, output: Path) -> Table:
    """The fact `weights` is what the file holds."""
    from lattice_store.references.weight_fitting import COLUMNS, WeightFitting

    setup, facts = make_setup(workspace, scoring), {}
    references = References.of(workspace, source, options.comparing)
    references.require_some()

    def rows() -> Iterator[Row | Failure]:
        with whole_file(output) as file:  # opened first, so that a bad path shows before the work
            known = references
            if source.corpus is None:  # read once, for several passes
                items = list(items_of(workspace, source, setup))
                known = replace(references, source=Source(tuple(items), Reading(silence=source.reading.silence)))
            fitting = WeightFitting(workspace, setup, known, options.folds)
            held_out: Row = {}
            for row in fitting.rows():
                held_out = held_out if isinstance(row, Failure) else row
                yield row
            assert fitting.fitted is not None
            facts["weights"] = fitting.fitted.to_json()
            counts = {name: held_out[name] for name in ("lattices", "words", "errors_before", "errors") if held_out}
            file.write(json.dumps(facts["weights"] | {"fitted_on": counts}, indent=2, ensure_ascii=False) + "\n")
        log.info("wrote %s; give it to --weights, with the same models and systems", output)

    return Table(COLUMNS, rows(), facts, writes=True)


def _sweep(grid: Grid, reference: Reference, task: Task) -> tuple[Longs, set[str]]:
    """The errors at each setting, and the words of the best paths."""
    recognized: set[str] = set()

    @cache
    def errors_of(path: tuple[str, ...]) -> int:
        recognized.update(path)
        return reference.errors(path)

    return np.array(list(map(errors_of, best_words(*task.scored, grid)))).reshape(grid.shape), recognized


def _axis(flag: str, given: Axis, fixed: float | None, default: Sequence[float]) -> list[float]:
    if given is None:
        given = default if fixed is None else [fixed]
    elif fixed is not None:
        raise InputError(f"{flag} sweeps a value that another option fixes; give one of the two")
    values = _numbers(flag, given) if isinstance(given, str) else list(map(float, given))
    if not values or not all(abs(value) <= MAX_MAGNITUDE for value in values):
        raise InputError(f"{flag} is {given!r}; give one or more finite numbers")
    return sorted({value + 0.0 for value in values})


def _numbers(flag: str, text: str) -> list[float]:
    values = []
    for part in text.split(","):
        match [to_number(field.strip()) for field in part.split(":")]:
            case [float(value)]:
                values.append(value)
            case [float(first), float(last), float(step)] if step > 0 and last - first >= 0:
                steps = (last - first) / step + 1e-9
                _check_size(len(values) + steps)
                values += [round(first + count * step, 12) for count in range(int(steps) + 1)]
            case _:
                raise InputError(f"{flag} has '{part}'; give numbers such as 5,7.5,10, or FIRST:LAST:STEP as in 5:15:1")
    return values


def _check_size(settings: float) -> None:
    if not settings <= MAX_SETTINGS:
        raise InputError(f"the grid has more than the limit of {MAX_SETTINGS:,} settings; take larger steps")


def _warn_of_edges(grid: Grid, errors: Longs, best: tuple[int, int]) -> None:
    """Where the errors were still falling at the end of an axis."""
    lines = errors[:, best[1]], errors[best[0]]
    for flag, values, line in zip(("--lm-scales", "--word-penalties"), grid, lines, strict=True):
        for end, inner in ((0, 1), (-1, -2)) if len(line) > 2 else ():
            if line[end] == errors[best] < line[inner]:
                log.warning("the errors still fall at %g, the end of %s; widen it", values[end], flag)
