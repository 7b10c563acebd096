"""Small corpora and models that the tests of several packages use."""

import pytest

from helpers.samples import write_samples
from lattice_loaders.transcripts.sentences import read_tagged
from lattice_store.options.text import TextReading
from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tag_counts import count_tags


@pytest.fixture
def samples(tmp_path):
    return write_samples(tmp_path)


@pytest.fixture
def loaded(cli, database, samples):
    """Corpus `c` and model `m`."""
    cli("load", samples[0], "--corpus", "c")
    cli("load-lm", samples[1], "--name", "m")


@pytest.fixture
def census(cypher):
    """How many nodes have each label, the store's root aside."""

    def count():
        rows = cypher(
            "MATCH (n) UNWIND labels(n) + [it IN ['none'] WHERE labels(n) = []] AS label RETURN label, count(*) AS n"
        )
        return {row["label"]: row["n"] for row in rows if row["label"] != "LatticeStore"}

    return count


@pytest.fixture
def set_references(cli, tmp_path):
    def load(*lines):
        (tmp_path / "references.txt").write_text("\n".join(lines))
        cli("load-references", tmp_path / "references.txt", "--corpus", "c")

    return load


@pytest.fixture
def runs(cli, database, samples):
    """Corpus `c`. Run `plain` has "wreck a nice beach" and "nice speech"; `rescored` has "recognize speech" first."""
    cli("load", samples[0], "--corpus", "c")
    cli("decode", "--corpus", "c", "--run", "plain", "--nbest", 2)
    cli("decode", "--corpus", "c", "--run", "rescored", "--lm", samples[1])


@pytest.fixture(scope="session")
def treebank_tagger(shared):
    return Tagger(count_tags(read_tagged(shared / "tagged/ewt-train.conllu.gz", TextReading())))
