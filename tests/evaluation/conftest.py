import pytest

from helpers.samples import write_samples


@pytest.fixture
def samples(tmp_path):
    return write_samples(tmp_path)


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
