"""`decode`."""

from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import Group, add_command
from lattice_store.cli.options import SEARCHING, ParallelWorkspace, ScoringGroup, SourceGroup, option
from lattice_store.cli.transcripts import PathFormat, print_paths
from lattice_store.methods.registry import METHODS
from lattice_store.options.searching import DecodeOptions, Engine, MethodOptions


def _method_options(
    grammar: Annotated[Path | None, option("Method", "--grammar", "FILE", "A JSGF grammar of phrases.")] = None,
    parse_best: Annotated[
        int | None, option("Method", "--parse-best", "P", "Parse only the arcs of the P best paths.")
    ] = None,
    k_nlp: Annotated[float | None, option("Method", "--k-nlp", "X", "Cost of a skip or a phrase. Default: 1.")] = None,
    k_wg: Annotated[float | None, option("Method", "--k-wg", "X", "Weight of the acoustic cost. Default: 1.")] = None,
    model: Annotated[str | None, option("Method", "--model", "MODEL", "What `train sss` made.")] = None,
    knob: Annotated[float | None, option("Method", "--knob", "F", "Weight of confidence in pos-confidence.")] = None,
    recover: Annotated[
        bool, option("Method", "--recover", None, "Propose words that the recognizer left out.")
    ] = False,
    unique_tags: Annotated[bool, option("Method", "--unique-tags", None, "Give each candidate one tag first.")] = False,
) -> MethodOptions:
    return MethodOptions(grammar, parse_best, k_nlp, k_wg, model, knob, recover, unique_tags)


def decode(
    *,
    source: SourceGroup,
    scoring: ScoringGroup,
    nbest: Annotated[int, option(None, "--nbest", "N", "How many distinct word sequences for each lattice.")] = 1,
    run: Annotated[str | None, option(None, "--run", "NAME", "The run to write. Default: a new name.")] = None,
    expansion: Annotated[str | None, option(None, "--expansion", "NAME", "Search these stored vertices.")] = None,
    no_confidence: Annotated[bool, option(None, "--no-confidence", None, "Do not rate each word; faster.")] = False,
    store_posteriors: Annotated[
        bool, option(None, "--store-posteriors", None, "Store every likely word with the run, as Hypothesis nodes.")
    ] = False,
    method: Annotated[str, option("Method", "--method", "M", f"One of: {', '.join(METHODS)}.")] = "viterbi",
    engine: Annotated[Engine | None, option("Method", "--engine", "E", "compiled (the default) or networkx.")] = None,
    method_options: Annotated[MethodOptions, Group(_method_options)],
    workspace: ParallelWorkspace,
    output_format: PathFormat = "table",
) -> None:
    """Find the best paths of each lattice, exactly.

    Files need no database. With --corpus, the paths are also written back as a run.

    ```
    lattice-store decode lattices/ --lm model.arpa.gz --format text
    lattice-store decode --corpus calls --lm english --nbest 10 --run rescored
    lattice-store decode lattices/ --grammar travel.jsgf --method nlp-speech
    ```
    """
    from lattice_store.jobs.decode import decode

    is_seen = source.corpus is not None or output_format not in ("table", "text", "trn")
    confidence = is_seen and not no_confidence
    options = DecodeOptions(nbest, method, engine, expansion, run, confidence, store_posteriors, method_options)
    print_paths(decode(workspace, source, scoring, options), output_format)


def register(app: typer.Typer) -> None:
    add_command(app, "decode", decode, SEARCHING)
