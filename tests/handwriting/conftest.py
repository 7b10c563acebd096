from functools import cache

import pytest

from helpers.tagged import SENTENCES, TAGGED, TEXT, write_trellises
from lattice_loaders.finding import read_file
from lattice_store.handwriting.sss_training import train_sss
from lattice_store.handwriting.trellis import Example, trellis_of
from lattice_store.ngrams.estimation import model_from_sentences
from lattice_store.options.handwriting import SssSettings
from lattice_store.options.ngrams import NGramSettings
from lattice_store.options.reading import Reading
from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tag_counts import count_tags


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    lattices = read_file(write_trellises(tmp_path_factory.mktemp("trellises"))[0], Reading())
    return [Example(trellis_of(lattice), words) for lattice, words in zip(lattices, TEXT * 3, strict=True)]


@pytest.fixture(scope="session")
def trained(examples):
    """The trellis model of the tiny corpus, for any settings."""
    tagger, lm = Tagger(count_tags(SENTENCES)), model_from_sentences(TEXT, NGramSettings())
    return cache(lambda **settings: train_sss(examples, tagger, lm, SssSettings(**settings)))


@pytest.fixture
def files(tmp_path, monkeypatch):
    """The working folder, with tagged.txt, text.txt, trellises.tsv and references.txt."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tagged.txt").write_text(TAGGED)
    (tmp_path / "text.txt").write_text("".join(" ".join(words) + "\n" for words in TEXT))
    write_trellises(tmp_path)
    return tmp_path


@pytest.fixture
def run(cli, files):
    """`cli` for a command given as one string."""

    def run(command, status=0):
        return cli(*command.split(), status=status)

    run.rows = lambda command: cli.rows(*command.split())
    return run
