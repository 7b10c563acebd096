"""Sphinx's binary models, and the one that is built in."""

import itertools
from pathlib import Path

import pocketsphinx
import pytest

from lattice_loaders.models.language_models import read_language_model
from lattice_store.scoring_setup.language_models import read_model_file
from lattice_store.support.errors import InputError

PHONES = Path(pocketsphinx.get_model_path("en-us/en-us-phone.lm.bin"))


def test_scores_are_those_of_sphinx_itself():
    model, theirs = read_language_model(PHONES), pocketsphinx.NGramModel.readfile(str(PHONES))
    for words in itertools.product(["AA", "K", "NG", "ZH", "SIL"], repeat=3):
        expected = pocketsphinx.LogMath().log_to_log10(theirs.prob(list(reversed(words))))
        assert model.score_sentence(words)[2].log10_prob == pytest.approx(expected, abs=3e-4)


def test_the_builtin_model_is_cmus_trigram(shared):
    assert read_model_file(Path("builtin:en-us")).digest == read_model_file(shared / "speech/en-us.arpa.gz").digest


def test_mistakes_are_named(cli, samples, tmp_path):
    assert "the one built in is builtin:en-us" in cli("decode", samples[0], "--lm", "builtin:fr", status=1).err
    (tmp_path / "short.lm.bin").write_bytes(PHONES.read_bytes()[:-2000])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_language_model(tmp_path / "short.lm.bin")
