"""Draw one lattice, or its expansion."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from lattice_loaders.protecting import Inputs
from lattice_store.inputs.chunks import only_item
from lattice_store.options.drawing import DRAWING_FORMATS, MAX_ARCS, DrawOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.pictures.drawing import render
from lattice_store.pictures.sketch import Sketch, sketch
from lattice_store.references.sources import spoken_words
from lattice_store.results.expansions import on_expansions
from lattice_store.running.picture_files import picture_format, write_picture
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import annotated_graph
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.store.transcripts import references_of
from lattice_store.support import defaults
from lattice_store.support.errors import Failure, InputError
from lattice_store.tasks.each_lattice import Task, map_lattices

COLUMNS = ("lattice", "file", "arcs", "drawn_arcs")


def draw(workspace: Workspace, source: Source, output: Path, scoring: ScoringOptions, options: DrawOptions) -> Table:
    Inputs(source, scoring).protect(output)
    image_format = options.to or picture_format(output, DRAWING_FORMATS)
    if options.expansion is not None and (source.corpus is None or scoring.lm is not None):
        raise InputError("an expansion is stored with its own LM scores; give --expansion with --corpus, and no --lm")
    if options.histories and scoring.lm is None and options.expansion is None:
        raise InputError("--histories needs a language model; give --lm too")
    setup = make_setup(workspace, scoring)
    item = only_item(workspace, source, setup)
    [result] = map_lattices(workspace, [item], setup, partial(_sketch, options), "Drawing")
    if isinstance(result, Failure):
        raise InputError(result.message)
    lattice, drawn = result.lattice, len(result.arcs)
    if drawn > MAX_ARCS:
        raise InputError(
            f"the paths to draw of lattice {lattice.id} have {drawn:,} arcs, more than the limit of {MAX_ARCS}; "
            "choose a stretch with --start and --end"
        )
    if lattice.arc_count and not drawn:
        span = f"from {lattice.time_at(0)} to {lattice.time_at(-1)} s"
        raise InputError(f"lattice {lattice.id} runs {span}; give a --start and an --end within that")
    write_picture(output, render(result, image_format))
    return Table(COLUMNS, [dict(zip(COLUMNS, (lattice.id, str(output), lattice.arc_count, drawn), strict=True))])


def _sketch(options: DrawOptions, task: Task) -> Sketch:
    reference = options.reference
    if reference is None and task.ref:
        [reference] = references_of(task.workspace.database, [task.ref])
    if (options.start, options.end) != (None, None) and task.lattice.time_at(-1) is None:
        raise InputError(f"lattice {task.lattice.id} has no times; leave out --start and --end")
    if options.expansion is not None:
        [chosen] = on_expansions([task], options.expansion)
        if isinstance(chosen, Failure):
            raise InputError(chosen.message)
        task = chosen
    annotated = task.subgraph.annotated
    if annotated is None and (options.histories or options.expansion is not None):
        annotated = annotated_graph(task.expansion, defaults.MAX_EDGES)
        posteriors = forward_backward(expand(annotated.graph, replace(task.scored[1], model=None)))
    else:
        posteriors = task.posteriors
    return sketch(
        posteriors,
        options.max_arcs,
        None if reference is None else spoken_words(reference),
        annotated.histories if annotated else None,
        (-math.inf if options.start is None else options.start, math.inf if options.end is None else options.end),
    )
