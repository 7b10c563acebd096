"""`tag`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import typer

from lattice_store.cli.groups import add_command
from lattice_store.cli.options import TRAINING, Encoding, PlainWorkspace, option
from lattice_store.cli.output import print_lines, print_table
from lattice_store.options.handwriting import TagSet
from lattice_store.running.table import Row
from lattice_store.support.errors import InputError


def tag(
    *,
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A sentence a line, split on spaces; - is standard input.")
    ] = None,
    tagger: Annotated[str, option(None, "--tagger", "MODEL", "What `train tagger` made: a file or a stored name.")],
    truth: Annotated[bool, option(None, "--truth", None, "FILE is word_TAG or CoNLL-U: report the accuracy.")] = False,
    corpus: Annotated[str | None, option(None, "--corpus", "NAME", "With --run, in the place of FILE.")] = None,
    run: Annotated[str | None, option(None, "--run", "NAME", "Put tags on the tokens of this run.")] = None,
    tags: Annotated[
        TagSet | None, option("Reading", "--tags", "SET", "Of CoNLL-U truth: penn or universal. Default: the tagger's.")
    ] = None,
    encoding: Encoding = None,
    workspace: PlainWorkspace,
    output_format: Annotated[
        Literal["text", "table", "jsonl", "csv"], option(None, "--format", "FORMAT", "text, table, jsonl or csv.")
    ] = "text",
) -> None:
    """Tag each line as word_TAG, tag the tokens of a run, or measure a tagger.

    ```
    lattice-store tag sentences.txt --tagger english
    lattice-store tag test.conllu --truth --tagger english
    lattice-store tag --corpus calls --run rescored --tagger english
    ```
    """
    from lattice_loaders.transcripts.sentences import read_word_lines
    from lattice_store.jobs.tag import tag_accuracy, tag_lines, tag_run

    table_format = "table" if output_format == "text" else output_format
    if tags and not truth:
        raise InputError("--tags chooses the column that holds the truth; give --truth too")
    if file is None and corpus is not None and run is not None and not truth:
        print_table(tag_run(workspace, corpus, run, tagger), table_format)
    elif file is None or corpus is not None or run is not None:
        raise InputError("give either a FILE, or --corpus and --run")
    elif truth:
        print_table(tag_accuracy(workspace, file, tagger, tags, encoding), table_format)
    elif output_format == "text":
        print_lines(tag_lines(workspace, read_word_lines(file, encoding), tagger), _joined)
    else:
        print_table(tag_lines(workspace, read_word_lines(file, encoding), tagger), output_format)


def _joined(row: Row) -> Iterator[str]:
    yield " ".join(f"{word}_{tag}" for word, tag in zip(row["words"], row["tags"], strict=True))


def register(app: typer.Typer) -> None:
    add_command(app, "tag", tag, TRAINING)
