"""`decode`."""

from dataclasses import replace

import typer

from lattice_store.cli.groups import add_command
from lattice_store.cli.options import SEARCHING, ParallelWorkspace
from lattice_store.cli.transcripts import PathFormat, print_paths
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions


def decode(
    *,
    source: Source,
    scoring: ScoringOptions,
    options: DecodeOptions,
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
    options = replace(options, confidence=is_seen and options.confidence)
    print_paths(decode(workspace, source, scoring, options), output_format)


def register(app: typer.Typer) -> None:
    add_command(app, "decode", decode, SEARCHING)
