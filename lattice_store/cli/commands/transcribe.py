"""`transcribe`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import add_command
from lattice_store.cli.options import SEARCHING, ParallelWorkspace
from lattice_store.cli.transcripts import PathFormat, print_conversations, print_paths
from lattice_store.options.reading import Reading
from lattice_store.options.scoring import ScoringOptions
from lattice_store.options.transcribing import TranscribeOptions


def transcribe(
    *,
    paths: Annotated[list[Path], typer.Argument(metavar="AUDIO", help="Recordings, videos, or folders of them.")],
    options: TranscribeOptions,
    reading: Reading,
    scoring: ScoringOptions,
    workspace: ParallelWorkspace,
    output_format: PathFormat = "text",
) -> None:
    """Turn recordings into text, by way of word lattices.

    Parakeet serves its 25 languages, and Whisper the rest. With --corpus, the lattices are stored with their scoring
    and their transcripts, and a second try skips what is done.

    ```
    lattice-store transcribe talk.mp3
    lattice-store transcribe talk.mp4 --format srt > talk.srt
    lattice-store transcribe recordings/ --corpus talks
    ```
    """
    from lattice_store.jobs.transcribe import transcribe

    is_seen = options.corpus is not None or output_format not in ("table", "text", "trn", "srt", "vtt")
    options = replace(options, confidence=is_seen and options.confidence)
    table = transcribe(workspace, paths, reading, scoring, options)
    if output_format == "text":
        print_conversations(table)
    else:
        print_paths(table, output_format)


def register(app: typer.Typer) -> None:
    add_command(app, "transcribe", transcribe, SEARCHING)
