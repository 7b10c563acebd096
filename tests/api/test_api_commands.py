"""Each method of `Store` does what its command does."""

import json
import shlex
from pathlib import Path

import pytest

from helpers.tagged import TAGGED, TEXT, write_trellises
from lattice_store import InputError, Store

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def store(database, samples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tagged.txt").write_text(TAGGED)
    Path("text.txt").write_text("".join(" ".join(words) + "\n" for words in TEXT))
    with Store() as store:
        yield store


@pytest.fixture
def same(cli):
    def check(frame, command):
        rows = cli.rows(*shlex.split(command))
        assert rows
        assert json.loads(frame.to_json(orient="records")) == [
            json.loads(json.dumps(row), parse_float=lambda text: pytest.approx(float(text), 1e-8, 1e-9)) for row in rows
        ]

    return check


def test_evaluation(store, same, cli):
    store.load("lattices", "c")
    store.load_lm("model.arpa", "m")
    store.load_references({"007": "recognize speech", "hello": "nice speech"}, "c")
    store.decode(corpus="c", run="plain")
    store.decode(corpus="c", lm="m", run="rescored")

    same(store.score("c", "plain"), "score --corpus c --run plain")
    same(store.score("c", "plain", confusions=2), "score --corpus c --run plain --confusions 2")
    same(store.compare("c", "plain", "rescored"), "compare --corpus c --run plain --run rescored")
    same(
        store.tune("c", lm="m", lm_scales=[0.1, 2], word_penalties="-1:1:1"),
        "tune --corpus c --lm m --lm-scales 0.1,2 --word-penalties -1:1:1",
    )
    same(
        store.explain("wreck a nice beach", corpus="c", lattice="007", lm="m"),
        "explain 'wreck a nice beach' --corpus c --lattice 007 --lm m",
    )
    same(store.entropy("text.txt", ["m", Path("model.arpa")]).iloc[:1], "entropy text.txt --lm m")

    store.draw(corpus="c", lattice="007", lm="m", output="api.dot", max_arcs=4)
    cli(*shlex.split("draw --corpus c --lattice 007 --lm m -o cli.dot --max-arcs 4"))
    store.export(corpus="c", lattice="007", lm="m", to="slf", output="api.slf", prune_beam=1)
    cli(*shlex.split("export --corpus c --lattice 007 --lm m --to slf -o cli.slf --prune-beam 1"))
    for suffix in "dot", "slf":
        assert Path(f"api.{suffix}").read_text() == Path(f"cli.{suffix}").read_text()


def test_training_and_tagging(store, same, cli, tmp_path):
    write_trellises(tmp_path)
    store.train_lm("text.txt", output="api.arpa", order=2, smoothing="flooring", floor=0.5, min_counts=[1, 2])
    cli(*shlex.split("train lm text.txt -o cli.arpa --order 2 --smoothing flooring --floor 0.5 --min-counts 1,2"))
    store.train_tagger("tagged.txt", output="api.tags", order=2)
    cli(*shlex.split("train tagger tagged.txt -o cli.tags --order 2"))
    models = {"tagger": "api.tags", "lm": "api.arpa"}
    store.train_sss("trellises.tsv", references="references.txt", output="api.sss", intervals=4, **models)
    flags = "--references references.txt -o cli.sss --intervals 4 --tagger api.tags --lm api.arpa"
    cli("train", "sss", "trellises.tsv", *flags.split())
    for suffix in "arpa", "tags", "sss":
        assert Path(f"api.{suffix}").read_text() == Path(f"cli.{suffix}").read_text()

    same(store.tag("text.txt", tagger="api.tags"), "tag text.txt --tagger api.tags")
    same(store.tag(map(" ".join, TEXT), tagger="api.tags"), "tag text.txt --tagger api.tags")
    same(store.tag("tagged.txt", tagger="api.tags", truth=True), "tag tagged.txt --tagger api.tags --truth")
    same(
        store.decode("trellises.tsv", method="combined", model="api.sss", recover=True),
        "decode trellises.tsv --method combined --model api.sss --recover",
    )
    store.load("trellises.tsv", "c")
    store.decode(corpus="c", run="r")
    same(store.tag(corpus="c", run="r", tagger="api.tags"), "tag --corpus c --run r --tagger api.tags")
    with pytest.raises(InputError, match="either a text, or corpus and run"):
        store.tag(corpus="c", tagger="api.tags")


def test_grammars_and_hmms(store, same):
    model, observations = EXAMPLES / "hmm/morse.toml", EXAMPLES / "hmm/observations.txt"
    same(store.hmm(model, observations, nbest=2, states=True), f"hmm '{model}' '{observations}' --nbest 2 --states")

    grammar = EXAMPLES / "travel/travel.jsgf"
    store.load(EXAMPLES / "travel/lattices", "c")
    assert all(store.expand("c", "e", grammar=grammar).categories > 0)
    same(
        store.decode(corpus="c", expansion="e", method="nlp-speech"),
        f"decode --corpus c --grammar '{grammar}' --method nlp-speech",
    )
