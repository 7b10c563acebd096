import pytest

from helpers.samples import write_samples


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
