"""A long lattice gives the same answers a stretch at a time as it does whole."""

import itertools
import json
import re

import numpy as np
import pytest

from lattice_loaders.models.arpa.writer import write_arpa
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.search.posteriors import stretches


@pytest.fixture
def command(cli, tmp_path, monkeypatch):
    """Runs one on a recording of 400 words, whole and in stretches of so many arcs."""
    random = np.random.default_rng(0)
    logits = 2 * random.normal(size=(2400, 4))
    logits[5::6, 1] = 99  # a sure separator
    np.save(tmp_path / "long.npy", logits)
    (tmp_path / "tokens.txt").write_text("<pad>\n|\na\nb\n")
    ngrams = [it for length in (1, 2, 3) for it in itertools.product(["<s>", "a", "b", "ab", "</s>"], repeat=length)]
    write_arpa(model_from_ngrams({it: (-2 * random.random(), -random.random()) for it in ngrams}), tmp_path / "m.arpa")
    options = "--lm", tmp_path / "m.arpa", "--unknown-penalty", 0.1, "--lattice-beam", 6, "--frame-shift", 0.02

    def run(*arguments, arcs=10**9, status=0):
        monkeypatch.setattr(stretches, "STRETCH_ARCS", arcs)
        return cli(*arguments, tmp_path / "long.npy", *options, status=status)

    return run


def near(value):
    if isinstance(value, dict):
        return {key: near(it) for key, it in value.items()}
    if isinstance(value, list):
        return list(map(near, value))
    return pytest.approx(value, abs=1e-5) if isinstance(value, float) else value


@pytest.mark.parametrize(
    "arguments", [("decode",), ("decode", "--nbest", 30), ("find", "ab a"), ("find", "ab ab"), ("find", "a b ab a b")]
)
def test_answers_are_those_of_the_whole(command, arguments):
    whole = command(*arguments, "--format", "jsonl").rows
    assert whole
    assert command(*arguments, "--format", "jsonl", arcs=300).rows == near(whole)


@pytest.mark.parametrize("more", [(), ("--find", "ab a")])
def test_a_review_page_is_that_of_the_whole(command, more):
    def content(arcs):
        page = command("review", "-o", "-", *more, arcs=arcs).out
        return json.loads(re.search(r'type="application/json"[^>]*>(.*?)</script>', page, re.DOTALL)[1])["sections"]

    def places(arcs):
        return [
            it for section in content(arcs) for part in section["paragraphs"] for it in part["places"] if it["word"]
        ]

    def words(places):
        return [[it[key] for key in ("word", "start", "confidence")] for it in places]

    def alternatives(places):
        return {
            (at, it["word"]): it["probability"]
            for at, place in enumerate(places)
            for it in place.get("alternatives", ())
        }

    parts, whole = places(300), places(10**9)
    assert words(parts) == near(words(whole))
    # Where two alignments are as good, rounding gives an alternative to the one place or to the next.
    found = alternatives(parts)
    gaps = [abs(found.get(key, 0) - it) for key, it in alternatives(whole).items()]
    assert np.mean(np.array(gaps) < 1e-3) > 0.95


@pytest.mark.parametrize(
    ("arguments", "megabytes"), [(("find", "ab a"), 1), (("review", "-o", "-"), 2), (("decode", "--nbest", 2), 1)]
)
def test_stretches_need_less_memory(command, arguments, megabytes):
    assert "--max-memory" in command(*arguments, "--max-memory", megabytes, status=1).err
    command(*arguments, "--max-memory", megabytes, arcs=100)
