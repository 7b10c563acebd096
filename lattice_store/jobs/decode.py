"""Search each lattice for its best paths. For a corpus, write them back as a run."""

from __future__ import annotations

from lattice_store.inputs.chunks import items_of
from lattice_store.methods.registry import make_decoder
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.path_rows import COLUMNS, path_rows
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import make_setup
from lattice_store.support.errors import InputError
from lattice_store.tasks.each_lattice import map_lattices

GRAMMAR_COLUMNS = ("skips", "skipped", "phrases")


def decode(workspace: Workspace, source: Source, scoring: ScoringOptions, options: DecodeOptions) -> Table:
    """The fact `run` names the run that was written."""
    if source.corpus is None:
        given = {"--run": options.run, "--expansion": options.expansion, "--store-posteriors": options.store_posteriors}
        given["--make-current"] = options.make_current
        for flag in (flag for flag, value in given.items() if value):
            raise InputError(f"{flag} needs stored lattices; `load` the files, and give --corpus")
    if options.expansion is not None and (scoring.lm is not None or scoring.full_history):
        raise InputError("an expansion holds its own histories and LM scores; give either --expansion or --lm")
    if options.expansion is not None and scoring.rescorer:
        raise InputError("a rescorer seeks its candidates in the whole lattice; give either --expansion or --rescorer")
    setup = make_setup(workspace, scoring)
    decoder = make_decoder(workspace, setup, options)
    facts: Row = {}
    if source.corpus is None:
        results = map_lattices(workspace, items_of(workspace, source, setup), setup, decoder.decode, "Decoding")
    else:
        from lattice_store.results.runs import decode_into_run

        results = decode_into_run(workspace, source, setup, decoder, options, facts)
    columns = COLUMNS + (GRAMMAR_COLUMNS if decoder.finds_phrases else ())
    return Table(columns, path_rows(results), facts, writes=source.corpus is not None, optional_columns=("scores",))
