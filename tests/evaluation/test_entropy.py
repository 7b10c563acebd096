import gzip
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.brute_force import sentence_log10_prob
from helpers.samples import arpa
from helpers.strategies import WORDS, ngram_sets
from lattice_loaders.transcripts.references import read_references
from lattice_store.evaluation.entropy import cross_entropy
from lattice_store.evaluation.word_boundaries import NONE, evident_mark, text_of, word_numbers
from lattice_store.model.language_model_builder import model_from_ngrams


@given(ngram_sets(), st.lists(st.lists(st.sampled_from([*WORDS, "oov"]), min_size=1, max_size=6), min_size=1))
def test_bits_are_those_of_the_back_off_rule(ngram_set, sentences):
    text = text_of(sentences)
    result = cross_entropy(model_from_ngrams(*ngram_set), text, word_numbers(text, NONE))
    bits = -math.log2(10) * sum(sentence_log10_prob(*ngram_set, words) for words in sentences)
    words = sum(map(len, sentences))
    assert result.tokens == words + len(sentences) * (("</s>",) in ngram_set[0])
    assert (result.bits_per_word * words, result.bits_per_token * result.tokens) == pytest.approx((bits, bits))
    assert result.unknown_words == sum(words.count("oov") for words in sentences)


def test_perplexity_is_that_of_kenlm(cli, shared, tmp_path):
    kenlm = pytest.importorskip("kenlm")
    packed = shared / "speech" / "en-us.small.arpa.gz"
    content = gzip.decompress(packed.read_bytes())
    (tmp_path / "bare.arpa").write_bytes(content[content.index(b"\\data\\") :])
    peer = kenlm.Model(str(tmp_path / "bare.arpa"))
    sentences = list(read_references(shared / "speech" / "references.txt").values())
    (tmp_path / "text.txt").write_text("\n".join(sentences))

    result = cli("entropy", tmp_path / "text.txt", "--lm", packed, "--format", "jsonl")

    [row], scores = result.rows, [score for sentence in sentences for score in peer.full_scores(sentence)]
    known = [log10_prob for log10_prob, _, is_unknown in scores if not is_unknown]
    assert (row["tokens"], row["words"], row["unknown_tokens"]) == (len(scores), 645, len(scores) - len(known))
    assert row["perplexity"] == pytest.approx(10 ** -np.mean([score[0] for score in scores]), rel=1e-5)
    assert row["known_perplexity"] == pytest.approx(10 ** -np.mean(known), rel=1e-5)
    assert "has no <unk>" in result.err


@pytest.mark.parametrize(
    ("tokens", "bits_per_token", "bits_per_word"),
    [(344_960, (4.54, 4.39, 4.31), [15.66, 15.14, 14.87]), (301_271, (5.19, 5.02, 4.93), [15.64, 15.12, 14.85])],
)
def test_bits_a_word_are_those_of_the_helsinki_exercise(cli, tmp_path, tokens, bits_per_token, bits_per_word):
    """Course T-61.5020, exercise 10: 100,000 words in morphs. Here every token costs the tabled bits."""
    morphs = [len(part) for part in np.array_split(range(tokens - 1), 100_000)]  # the last token is </s>
    (tmp_path / "morphs.txt").write_text(" ".join("m+ " * (count - 1) + "m" for count in morphs))
    options = []
    for bits in bits_per_token:
        unigrams = [f"{-bits * math.log10(2)} {token}" for token in ("m", "m+", "</s>")]
        (tmp_path / f"{bits}.arpa").write_text(arpa([["-99 <s>", *unigrams]]))
        options += ["--lm", tmp_path / f"{bits}.arpa"]

    rows = cli.rows("entropy", tmp_path / "morphs.txt", *options)

    assert {(row["tokens"], row["words"]) for row in rows} == {(tokens, 100_000)}
    assert [round(row["bits_per_word"], 2) for row in rows] == bits_per_word


@pytest.mark.parametrize(
    ("mark", "line"),
    [
        ("<w>", "<w> un do ne <w> it <w>"),
        ("<space>", "un do ne <space> it"),
        ("\u2581", "\u2581un do ne \u2581 it"),
        ("</w>", "un do ne</w> it</w>"),
        ("@@", "un@@ do@@ ne it"),
        ("##", "un ##do ##ne it"),
        ("+", "un+ do+ ne it"),
        ("+", "un +do +ne it"),
        ("+", "un+ +do+ +ne it"),
        ("|", "un do ne | it |"),
    ],
)
def test_each_convention_finds_the_same_words(mark, line):
    text = text_of([line.split()] * 2)
    numbers = word_numbers(text, mark)
    assert np.unique(numbers[numbers >= 0], return_counts=True)[1].tolist() == [3, 1, 3, 1]
    assert evident_mark(text) == (NONE if mark == "|" else mark)


def test_signs_in_plain_text_are_no_marks():
    assert evident_mark(text_of([["C++", "+", "###", "@@", "|"]])) == NONE


def test_a_word_is_unknown_if_any_of_its_tokens_is(cli, samples, tmp_path):
    (tmp_path / "text.txt").write_text("x y _ a nice\n\nbeach\n")
    [row] = cli.rows("entropy", tmp_path / "text.txt", "--lm", samples[1], "--word-boundary", "_")
    assert [row[key] for key in ("tokens", "unknown_tokens", "words", "unknown_words")] == [8, 3, 3, 1]


def test_runs_join_the_models_that_made_them(cli, runs, set_references, samples, tmp_path):
    set_references("007 recognize speech", "hello a nice speech")
    text, other = tmp_path / "text.txt", tmp_path / "$\\other$.arpa"
    text.write_text("recognize speech\n")
    cli("train", "lm", text, "--order", 1, "-o", other)
    entropy = "entropy", text, "--lm", other, "--lm", samples[1], "--corpus", "c"

    rows = cli.rows(*entropy, "--run", "rescored", "--plot", tmp_path / "sizes.svg")

    assert [(row["run"], row["wer"]) for row in rows] == [(None, None), ("rescored", 0.2)]
    assert (rows[1]["ngrams"], rows[1]["perplexity"]) == (13, pytest.approx(10 ** (0.8 / 3)))
    assert "word error rate" in (tmp_path / "sizes.svg").read_text()
    assert "20.00%" in cli(*entropy, "--run", "rescored").out
    assert "not made with" in cli(*entropy, "--run", "plain", status=1).err


def test_entropy_refuses_what_it_cannot_measure(cli, samples, tmp_path):
    text, model = tmp_path / "text.txt", ("--lm", samples[1])
    text.write_text("\n<s> </s>\n")
    assert "holds no words" in cli("entropy", text, *model, status=1).err
    text.write_text("a nice beach\n")
    assert "one for each --lm" in cli("entropy", text, text, *model, status=1).err
    assert "no token with '@@'" in cli("entropy", text, *model, "--word-boundary", "@@", status=1).err
    assert "go together" in cli("entropy", text, *model, "--run", "r", status=1).err
