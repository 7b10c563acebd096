"""The options that commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from lattice_store.cli.groups import Group
from lattice_store.options.reading import Reading
from lattice_store.options.searching import Pruning, ScoringOptions, Source
from lattice_store.running.workspace import Workspace
from lattice_store.support import defaults

# The panels of the program's own help.
STORING, SEARCHING, EVALUATING, TRAINING = "Store", "Search", "Evaluate", "Train"


def option(panel: str | None, flag: str, metavar: str | None, text: str) -> Any:
    """A switch has no `metavar`."""
    return typer.Option(flag, metavar=metavar or " ", help=text, rich_help_panel=panel)


OutputFormat = Annotated[Literal["table", "jsonl", "csv"], option(None, "--format", "FORMAT", "table, jsonl or csv.")]
Corpus = Annotated[str, option(None, "--corpus", "NAME", "The corpus.")]
LatticeIds = Annotated[list[str] | None, option(None, "--lattice", "ID", "Only this lattice. May be repeated.")]
Encoding = Annotated[
    str | None, option("Reading", "--encoding", "NAME", "Such as cp1251. Default: found from the content.")
]
MaxMemory = Annotated[int, option("Scoring", "--max-memory", "MB", "Refuse a lattice whose search needs more.")]


def _reading(
    from_format: Annotated[
        str | None, option("Reading", "--from", "FORMAT", "Default: found from the content.")
    ] = None,
    words: Annotated[Path | None, option("Reading", "--words", "SYMBOLS", "Symbol table for numeric labels.")] = None,
    frame_shift: Annotated[
        float | None, option("Reading", "--frame-shift", "SECONDS", "Default 0.01; 0.03 for Kaldi chain models.")
    ] = None,
    encoding: Encoding = None,
    log_scores: Annotated[bool, option("Reading", "--log-scores", None, "A table's scores are natural logs.")] = False,
    case: Annotated[
        Literal["lower", "upper"] | None, option("Reading", "--case", "CASE", "Fold the words to lower or upper.")
    ] = None,
) -> Reading:
    return Reading(from_format, words, frame_shift, encoding, log_scores, case)


ReadingGroup = Annotated[Reading, Group(_reading)]


def _source(
    *,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="Lattice files or folders; - is standard input.")
    ] = None,
    corpus: Annotated[str | None, option(None, "--corpus", "NAME", "A stored corpus, in the place of files.")] = None,
    lattice: LatticeIds = None,
    reading: ReadingGroup,
) -> Source:
    return Source(tuple(files or ()), reading, corpus, tuple(lattice or ()))


def _scale(flag: str, text: str) -> Any:
    return option("Scoring", flag, "X", text)


def _scoring(
    lm: Annotated[
        str | None, option("Scoring", "--lm", "MODEL", "A file or a stored name. Replaces the lattice's LM scores.")
    ] = None,
    lm_order: Annotated[int | None, option("Scoring", "--lm-order", "N", "Ignore longer n-grams.")] = None,
    old_lm: Annotated[
        str | None, option("Scoring", "--old-lm", "MODEL", "Take this first-pass model out, and keep the rest.")
    ] = None,
    acoustic_scale: Annotated[float | None, _scale("--acoustic-scale", "Default: the lattice's, else 1.")] = None,
    lm_scale: Annotated[float | None, _scale("--lm-scale", "Default: the lattice's or its producer's, else 1.")] = None,
    word_penalty: Annotated[
        float | None, _scale("--word-penalty", "Added for each word. Default: the lattice's, else 0.")
    ] = None,
    posterior_scale: Annotated[
        float | None, _scale("--posterior-scale", "Posteriors use score / X. Default: the LM scale.")
    ] = None,
    full_history: Annotated[
        bool, option("Scoring", "--full-history", None, "Keep N-1 words of history even where fewer would do.")
    ] = False,
    beam: Annotated[
        float | None, _scale("--beam", "Drop histories X below the best at their state: faster, but not exact.")
    ] = None,
    max_memory: MaxMemory = defaults.MAX_MEMORY_MB,
) -> ScoringOptions:
    scales = acoustic_scale, lm_scale, word_penalty, posterior_scale
    return ScoringOptions(lm, lm_order, old_lm, *scales, full_history, beam, max_memory)


def _pruning(
    prune_beam: Annotated[
        float | None, option("Pruning", "--prune-beam", "X", "Keep the arcs on a path within X of the best.")
    ] = None,
    prune_posterior: Annotated[
        float | None, option("Pruning", "--prune-posterior", "P", "Keep the arcs with at least this posterior.")
    ] = None,
) -> Pruning:
    return Pruning(prune_beam, prune_posterior)


def _parallel_workspace(
    jobs: Annotated[int | None, option("Parallel", "--jobs", "N", "Threads. Default: the cores, at most 4.")] = None,
    scheduler: Annotated[str | None, option("Parallel", "--scheduler", "ADDRESS", "Run on this Dask cluster.")] = None,
) -> Workspace:
    return Workspace(jobs=jobs, scheduler=scheduler)


def _workspace() -> Workspace:
    return Workspace()


SourceGroup = Annotated[Source, Group(_source)]
ScoringGroup = Annotated[ScoringOptions, Group(_scoring)]
PruningGroup = Annotated[Pruning, Group(_pruning)]
ParallelWorkspace = Annotated[Workspace, Group(_parallel_workspace)]  # with --jobs and --scheduler
PlainWorkspace = Annotated[Workspace, Group(_workspace)]
