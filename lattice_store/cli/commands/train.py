"""`train lm`, `train tagger` and `train sss`."""

from pathlib import Path
from typing import Annotated

import typer

from lattice_store.cli.groups import Family, add_command, option
from lattice_store.cli.options import TRAINING, OutputFormat, PlainWorkspace
from lattice_store.cli.output import print_table
from lattice_store.options.handwriting import SssSettings, TrainSssOptions
from lattice_store.options.ngrams import NGramSettings, TrainLmOptions
from lattice_store.options.reading import Source
from lattice_store.options.saving import Target
from lattice_store.options.text import TaggerOptions, TextReading


def lm(
    *,
    files: Annotated[list[Path], typer.Argument(metavar="TEXT", help="A sentence a line, or CoNLL-U.")],
    target: Target,
    settings: NGramSettings,
    reading: TextReading,
    options: TrainLmOptions,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Train a word n-gram model. With -o it is written as ARPA.

    ```
    lattice-store train lm text.txt --name english
    lattice-store train lm text.txt --order 4 --min-counts 1,1,2 -o model.arpa.gz
    ```
    """
    from lattice_store.jobs.train_lm import train_lm

    print_table(train_lm(workspace, files, target, settings, reading, options), output_format)


def tagger(
    *,
    files: Annotated[list[Path], typer.Argument(metavar="CORPUS", help="CoNLL-U, or lines of word_TAG.")],
    target: Target,
    reading: TextReading,
    options: TaggerOptions,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Train a part-of-speech tagger, for `tag` and `train sss`. With --case lower it ignores case.

    ```
    lattice-store train tagger treebank.conllu --name english
    lattice-store train tagger treebank.conllu --tags universal -o tagger.json.gz
    ```
    """
    from lattice_store.jobs.train_tagger import train_tagger

    print_table(train_tagger(workspace, files, target, reading, options), output_format)


def sss(
    *,
    source: Source,
    tagger: Annotated[str, option("Model", "--tagger", "MODEL", "What `train tagger` made.")],
    lm: Annotated[str, option("Model", "--lm", "MODEL", "A word n-gram model: a file or a stored name.")],
    target: Target,
    settings: SssSettings,
    options: TrainSssOptions,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Train the model that corrects trellises: lists of candidates for each word, as from handwriting.

    It serves the methods combined, pos, pos-confidence, sss-conditional and sss-joint. The tagger and the n-gram model
    should not have seen the references.

    ```
    lattice-store train sss --corpus letters --tagger english --lm english --name hand
    lattice-store decode new-letters.tsv --method combined --model hand --recover
    ```
    """
    from lattice_store.jobs.train_sss import train_sss

    print_table(train_sss(workspace, source, tagger, lm, target, settings, options), output_format)


def register(app: typer.Typer) -> None:
    train = type(app)(cls=Family, help="Train an n-gram model, a tagger or a trellis model.", no_args_is_help=True)
    for command in lm, tagger, sss:
        add_command(train, command.__name__, command)
    app.add_typer(train, name="train", rich_help_panel=TRAINING)
