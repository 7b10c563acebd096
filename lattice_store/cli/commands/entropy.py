"""`entropy`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.evaluating import percent
from lattice_store.cli.groups import add_command, option
from lattice_store.cli.options import EVALUATING, OutputFormat, PlainWorkspace
from lattice_store.cli.output import print_table
from lattice_store.options.evaluating import EntropyOptions
from lattice_store.options.text import TextReading
from lattice_store.running.table import Row


def entropy(
    *,
    texts: Annotated[
        list[Path],
        typer.Argument(metavar="TEXT", help="A sentence a line, or CoNLL-U. One for all models, or one for each."),
    ],
    lm: Annotated[list[str], option("Model", "--lm", "MODEL", "A file or a stored name. May be repeated.")],
    reading: TextReading,
    options: EntropyOptions,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Measure cross-entropy, perplexity and unknown words of models on a text.

    Bits a word compare models over different units: words, morphs or characters.

    ```
    lattice-store entropy test.txt --lm bigram.arpa --lm trigram.arpa --plot sizes.png
    lattice-store entropy words.txt morphs.txt --lm words.arpa --lm morphs.arpa
    ```
    """
    from lattice_store.jobs.entropy import entropy

    print_table(entropy(workspace, texts, lm, reading, options), output_format, _line)


def _line(row: Row) -> Iterator[Row]:
    keys = "lm", "ngrams", "tokens", "words", "bits_per_token", "bits_per_word", "perplexity", "known_perplexity"
    line = {key.replace("_per_", "/").replace("_", " "): row[key] for key in keys}
    if row["perplexity"] > 1e9:
        line["perplexity"] = f"{row['perplexity']:.3g}"
    line["unknown words"] = percent(row["unknown_word_rate"])
    yield line | ({"run": row["run"], "WER": percent(row["wer"])} if "run" in row else {})


def register(app: typer.Typer) -> None:
    add_command(app, "entropy", entropy, EVALUATING)
