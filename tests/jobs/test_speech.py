"""Real lattices, against answers that were computed independently."""

import pytest

from helpers.samples import assert_expected_nbest, read_tsv
from lattice_loaders.finding import find_files, read_file
from lattice_loaders.models.language_models import read_language_model
from lattice_store.model.scales import Scales
from lattice_store.options.reading import Reading
from lattice_store.search.compaction import compact
from lattice_store.search.expansion.network import expand
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring
from lattice_store.server.local import LocalServer

SCALES = "--lm-scale", 9.5, "--word-penalty", -0.5


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Its own, since a start takes far less time than emptying the shared one of all this."""
    yield (local := LocalServer(tmp_path_factory.mktemp("home")))
    local.stop()


def test_every_route_gives_the_expected_ten_best(cli, database, shared, tmp_path, monkeypatch):
    speech = shared / "speech"
    arpa = speech / "en-us.small.arpa.gz"
    cli("load", speech / "lattices", "--corpus", "plain")
    compacted = cli.rows("load", speech / "lattices", "--corpus", "compact", "--compact")
    assert sum(row["arcs"] for row in compacted) <= 161_521
    exported = cli.rows("export", speech / "lattices", "--compact", "--to", "slf", "-o", tmp_path / "compact")
    assert [row["arcs"] for row in exported] == [row["arcs"] for row in compacted]
    cli("load-lm", arpa, "--name", "english")
    ten_best = "--nbest", 10, "--no-confidence"

    rows = cli.rows("decode", speech / "lattices", "--lm", arpa, *SCALES, *ten_best)

    assert_expected_nbest(rows, speech)
    assert all(row["exact"] for row in rows)
    assert cli.rows("decode", tmp_path / "compact", "--lm", arpa, *SCALES, *ten_best) == rows
    small = "LJ001-0002", "LJ001-0008"  # the networkx engine takes a quarter of an hour for all
    for folder in speech / "lattices", tmp_path / "compact":
        files = [next(folder.glob(f"{name}.*")) for name in small]
        by_graph = cli.rows("decode", *files, "--lm", arpa, *SCALES, *ten_best, "--engine", "networkx")
        assert by_graph == [row for row in rows if row["lattice"] in small]
    monkeypatch.setenv("LATTICE_STORE_CACHE", str(tmp_path / "cache"))  # so the model is pulled from its NGram nodes
    for corpus in "plain", "compact":
        cli("expand", "--corpus", corpus, "--name", "trigram", "--lm", "english", *SCALES)
        assert cli.rows("decode", "--corpus", corpus, "--expansion", "trigram", "--run", "stored", *ten_best) == rows
        assert cli.rows("decode", "--corpus", corpus, "--lm", "english", *SCALES, *ten_best) == rows
        parameters = "--param", f"corpus={corpus}", "--param", "run=stored", "--param", "nbest=10"
        queried = cli.rows("query", "best-paths", *parameters)
        assert queried == [{key: row[key] for key in queried[0]} for row in rows]


@pytest.mark.parametrize("reduce", [lambda it: it, compact], ids=["plain", "compact"])
def test_totals_and_word_counts_are_as_expected(shared, reduce):
    speech = shared / "speech"
    scoring = Scoring(Scales(1, 9.5, -0.5), read_language_model(speech / "en-us.small.arpa.gz"))
    totals, counts = {}, {}
    for path in find_files([speech / "lattices"]):
        [lattice] = read_file(path, Reading())
        posteriors = forward_backward(expand(reduce(lattice), scoring))
        totals[lattice.id] = posteriors.log_total
        counts |= {(lattice.id, word): count for word, count in posteriors.expected_word_counts().items()}

    expected = {row["lattice"]: float(row["log_total"]) for row in read_tsv(speech / "expected" / "totals.tsv")}
    assert totals == pytest.approx(expected, abs=1e-3)
    rows = read_tsv(speech / "expected" / "word_counts.tsv")
    listed = {(row["lattice"], row["word"]): float(row["expected_count"]) for row in rows}
    assert {key: count for key, count in counts.items() if count >= 0.01} == pytest.approx(listed, abs=1e-4)


KEYWORDS = {
    "the": (1.0, 1.8, [(0, 4, 0.8), (12, 16, 1.0)]),
    "dog": (0.8, 0.8, [(4, 8, 0.8)]),
    "a": (0.2, 0.2, [(0, 2, 0.2)]),
    "lizard": (0.2, 0.2, [(2, 9, 0.2)]),
    "is": (1.0, 1.0, [(8, 12, 1.0)]),  # 8-12 with 0.8 and 9-12 with 0.2 overlap, and so are one hit
    "man's": (1.0, 1.0, [(16, 22, 1.0)]),
    "best friend": (1.0, 1.0, [(22, 33, 1.0)]),
}


@pytest.mark.parametrize("phrase", KEYWORDS)
def test_keyword_probabilities_are_those_that_the_samples_source_states(cli, shared, phrase):
    folder = shared / "formats" / "kaldi-text"
    reading = "--words", folder / "kws-words.words.txt", "--frame-shift", 1
    [row] = cli.rows("find", phrase, folder / "kws-words.ark.txt", *reading)
    hits = [(hit["start"], hit["end"], hit["posterior"]) for hit in row["hits"]]
    assert (row["probability"], row["expected_count"], hits) == KEYWORDS[phrase]
