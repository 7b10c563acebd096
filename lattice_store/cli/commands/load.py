"""`load`, and the commands that load models and facts about a corpus."""

from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import (
    STORING,
    OutputFormat,
    ParallelWorkspace,
    PlainWorkspace,
)
from lattice_store.cli.output import print_table
from lattice_store.options.loading import EncodingOptions, LoadLmOptions, LoadOptions, LoadReferencesOptions
from lattice_store.options.reading import Reading
from lattice_store.options.scoring import Pruning, ScoringOptions


def load(
    *,
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Files or folders; - is standard input.")],
    corpus: Annotated[str, option("Saving", "--corpus", "NAME", "The corpus.")],
    options: LoadOptions,
    reading: Reading,
    pruning: Pruning,
    scoring: ScoringOptions,
    workspace: ParallelWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Store lattices in a corpus. Loading the same content again changes nothing.

    A recording or a CTC matrix keeps its scoring options. For a lattice file they only decide what is pruned.

    ```
    lattice-store load lattices/ --corpus calls
    lattice-store load lat.1.gz --words words.txt --corpus calls --prune-beam 80
    ```
    """
    from lattice_store.jobs.load import load

    print_table(load(workspace, paths, corpus, reading, pruning, scoring, options), output_format)


def load_lm(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An ARPA file, or a table of n-grams.")],
    name: Annotated[str, option("Saving", "--name", "NAME", "The name to give as --lm.")],
    options: LoadLmOptions,
    workspace: ParallelWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Store an n-gram model under a name.

    ```
    lattice-store load-lm model.arpa.gz --name english
    ```
    """
    from lattice_store.jobs.load_lm import load_lm

    print_table(load_lm(workspace, file, name, options), output_format)


def load_references(
    *,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Lines of `ID WORDS`, trn, STM or any transcript; or a folder.")
    ],
    corpus: Annotated[str, option("Saving", "--corpus", "NAME", "The corpus.")],
    options: LoadReferencesOptions,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Store what was really said, for `score`, `compare`, `tune` and `train sss`.

    ```
    lattice-store load-references text --corpus calls
    ```
    """
    from lattice_store.jobs.load_references import load_references

    print_table(load_references(workspace, file, corpus, options), output_format)


def load_speakers(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Turns in RTTM or STM, as diarizers write them.")],
    corpus: Annotated[str, option("Saving", "--corpus", "NAME", "The corpus.")],
    options: EncodingOptions,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Store who speaks when. Transcripts, exports and hits then name the speakers.

    ```
    lattice-store load-speakers turns.rttm --corpus calls
    ```
    """
    from lattice_store.jobs.load_speakers import load_speakers

    print_table(load_speakers(workspace, file, corpus, options), output_format)


def load_metadata(
    *,
    file: Annotated[Path, typer.Argument(metavar="TABLE", help="CSV or TSV: a row a document, with the column id.")],
    corpus: Annotated[str, option("Saving", "--corpus", "NAME", "The corpus.")],
    options: EncodingOptions,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Store properties of documents, for --where and Cypher.

    ```
    lattice-store load-metadata calls.csv --corpus calls
    ```
    """
    from lattice_store.jobs.load_metadata import load_metadata

    print_table(load_metadata(workspace, file, corpus, options), output_format)


def register(app: typer.Typer) -> None:
    add_command(app, "load", load, STORING)
    add_command(app, "load-lm", load_lm, STORING)
    add_command(app, "load-references", load_references, STORING)
    add_command(app, "load-speakers", load_speakers, STORING)
    add_command(app, "load-metadata", load_metadata, STORING)
