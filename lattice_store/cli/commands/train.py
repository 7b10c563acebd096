"""`train lm`, `train tagger` and `train sss`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from lattice_store.cli.groups import Group, add_command
from lattice_store.cli.options import TRAINING, Encoding, OutputFormat, PlainWorkspace, SourceGroup, option
from lattice_store.cli.output import print_table
from lattice_store.options.handwriting import Estimate, SssSettings, SssSmoothing, TagSet
from lattice_store.options.ngrams import NGramSettings, Smoothing
from lattice_store.options.saving import Target
from lattice_store.support.errors import InputError


def _target(
    name: Annotated[str | None, option("Saving", "--name", "NAME", "Store the model under this name.")] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write it to a file; .gz packs it.", rich_help_panel="Saving"
        ),
    ] = None,
    replace: Annotated[
        bool, option("Saving", "--replace", None, "Replace a stored model, and drop the runs made with it.")
    ] = False,
) -> Target:
    return Target(name, output, replace)


TargetGroup = Annotated[Target, Group(_target)]
Case = Annotated[Literal["lower", "upper"] | None, option("Reading", "--case", "CASE", "Fold to lower or upper.")]
DropPunctuation = Annotated[
    bool, option("Reading", "--drop-punctuation", None, "Leave out tokens with no letter or digit.")
]
Floor = Annotated[float, option(None, "--floor", "K", "Flooring gives what is unseen K over the number of tokens.")]


def lm(
    *,
    files: Annotated[list[Path], typer.Argument(metavar="TEXT", help="A sentence a line, or CoNLL-U.")],
    target: TargetGroup,
    order: Annotated[int, option(None, "--order", "N", "The longest n-grams.")] = 3,
    smoothing: Annotated[
        Smoothing, option(None, "--smoothing", "S", "kneser-ney, interpolation or flooring.")
    ] = "kneser-ney",
    min_counts: Annotated[
        str | None, option(None, "--min-counts", "N,N,...", "Cut-offs, from unigrams up: 1,1,2 drops single trigrams.")
    ] = None,
    held_out: Annotated[
        Path | None, option(None, "--held-out", "TEXT", "To fit interpolation on. Default: every tenth sentence.")
    ] = None,
    floor: Floor = NGramSettings.floor_count,
    counts: Annotated[bool, option("Reading", "--counts", None, "Each line is an n-gram and its count.")] = False,
    case: Case = None,
    drop_punctuation: DropPunctuation = False,
    encoding: Encoding = None,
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
    from lattice_store.options.text import TextReading

    try:
        cut_offs = () if min_counts is None else tuple(map(int, min_counts.split(",")))
    except ValueError:
        raise InputError(f"--min-counts is '{min_counts}'; give whole numbers and commas, such as 1,1,2") from None
    settings, reading = NGramSettings(order, smoothing, cut_offs, floor), TextReading(encoding, case, drop_punctuation)
    print_table(train_lm(workspace, files, target, settings, reading, counts, held_out), output_format)


def tagger(
    *,
    files: Annotated[list[Path], typer.Argument(metavar="CORPUS", help="CoNLL-U, or lines of word_TAG.")],
    target: TargetGroup,
    order: Annotated[int, option(None, "--order", "N", "3, or 2 for the plain bigram tagger.")] = 3,
    tags: Annotated[
        TagSet, option("Reading", "--tags", "SET", "Of CoNLL-U: penn (XPOS) or universal (UPOS).")
    ] = "penn",
    case: Annotated[
        Literal["lower"] | None, option("Reading", "--case", "lower", "Make a tagger that ignores case.")
    ] = None,
    drop_punctuation: DropPunctuation = False,
    encoding: Encoding = None,
    workspace: PlainWorkspace,
    output_format: OutputFormat = "table",
) -> None:
    """Train a part-of-speech tagger, for `tag` and `train sss`.

    ```
    lattice-store train tagger treebank.conllu --name english
    lattice-store train tagger treebank.conllu --tags universal -o tagger.json.gz
    ```
    """
    from lattice_store.jobs.train_tagger import train_tagger
    from lattice_store.options.text import TextReading

    reading = TextReading(encoding, case, drop_punctuation, tags)
    print_table(train_tagger(workspace, files, target, order, reading), output_format)


def sss(
    *,
    source: SourceGroup,
    tagger: Annotated[str, option(None, "--tagger", "MODEL", "What `train tagger` made.")],
    lm: Annotated[str, option(None, "--lm", "MODEL", "A word n-gram model: a file or a stored name.")],
    references: Annotated[
        Path | None, option(None, "--references", "FILE", "Lines of `ID WORDS`. Default: those of the corpus.")
    ] = None,
    target: TargetGroup,
    estimate: Annotated[
        Estimate, option(None, "--estimate", "E", "P(c|w) by ml (likelihood) or mmi (mutual information).")
    ] = SssSettings.estimate,
    smoothing: Annotated[
        SssSmoothing, option(None, "--smoothing", "S", "interpolation or flooring.")
    ] = SssSettings.smoothing,
    floor: Floor = SssSettings.floor_count,
    intervals: Annotated[int, option(None, "--intervals", "K", "Of the correctness value.")] = SssSettings.intervals,
    noise_weight: Annotated[
        float, option(None, "--noise-weight", "X", "Of the word's noise against its score, in that value.")
    ] = SssSettings.noise_weight,
    hypertags: Annotated[int | None, option(None, "--hypertags", "N", "Merge the tags into N clusters.")] = None,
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

    settings = SssSettings(intervals, noise_weight, estimate, smoothing, floor, hypertags)
    print_table(train_sss(workspace, source, references, tagger, lm, target, settings), output_format)


def register(app: typer.Typer) -> None:
    train = typer.Typer(help="Train an n-gram model, a tagger or a trellis model.", no_args_is_help=True)
    for command in lm, tagger, sss:
        add_command(train, command.__name__, command)
    app.add_typer(train, name="train", rich_help_panel=TRAINING)
