import math

import pytest

from lattice_loaders.models.language_models import read_language_model
from lattice_loaders.transcripts.sentences import read_sentences
from lattice_store.options.text import TextReading

TEXT = "the dog barks\nthe dog bites\n\nthe cat\na dog barks at the cat\nthe dog barks\n"


@pytest.fixture
def text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text.txt").write_text(TEXT)
    return tmp_path / "text.txt"


def assert_kenlm_agrees(path, sentences):
    theirs, ours = pytest.importorskip("kenlm").Model(str(path)), read_language_model(path)
    for words in sentences:
        expected = [score for score, _, _ in theirs.full_scores(" ".join(words))]
        assert [score.log10_prob for score in ours.score_sentence(words)] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("smoothing", ["kneser-ney", "interpolation", "flooring"])
@pytest.mark.parametrize("options", ["1", "2", "3", "6", "3 --min-counts 2", "4 --min-counts 1,1,2,9"])
@pytest.mark.parametrize("content", [TEXT, "hi"], ids=["small", "one word"])
def test_kenlm_loads_the_file_and_gives_our_scores(cli, text, smoothing, options, content):
    text.write_text(content)
    cli("train", "lm", text, "-o", "m.arpa", "--smoothing", smoothing, "--order", *options.split())
    assert_kenlm_agrees("m.arpa", [line.split() for line in [*content.split("\n"), "cat the unseen dog barks"]])


def test_a_real_model_sums_to_one_and_agrees_with_kenlm(cli, shared, tmp_path):
    path, reading = tmp_path / "m.arpa", TextReading(case="lower", drop_punctuation=True)
    cli("train", "lm", shared / "tagged/ewt-dev.conllu.gz", "--case", "lower", "--drop-punctuation", "-o", path)
    sentences = list(read_sentences(shared / "tagged/ewt-test.conllu.gz", reading))[:100]
    assert_kenlm_agrees(path, sentences)
    model = read_language_model(path)
    for context in [score.context for score in model.score_sentence(sentences[0])]:
        assert math.fsum(10 ** model.score(context, word).log10_prob for word in model.words) == pytest.approx(1)


def test_the_stored_model_is_the_written_one(cli, cypher, text):
    cli("train", "lm", text, "-o", "m.arpa.gz")
    assert [cli.rows("train", "lm", text, "--name", "m")[0]["status"] for _ in range(2)] == ["loaded", "unchanged"]
    assert cypher("MATCH (it:LanguageModel) RETURN it.digest AS it") == [
        {"it": read_language_model("m.arpa.gz").digest}
    ]
    assert "--replace" in cli("train", "lm", text, "--name", "m", "--order", 2, status=1).err


def test_case_punctuation_and_sentence_marks_are_read_as_asked(cli, text):
    expected = cli("train", "lm", text, "-o", "-").out
    text.write_text("<s> " + TEXT.upper().replace("\n", " . </s> <s> "))
    assert cli("train", "lm", text, "-o", "-", "--case", "lower", "--drop-punctuation").out == expected


def test_counts_shorter_than_the_order_keep_their_frequencies(cli, text):
    text.write_text("<s> a\t50\n<s> b\t1\na </s>\t50\nb </s>\t1\n")
    assert "2-grams" in cli("train", "lm", text, "--counts", "-o", "m.arpa").err
    model = read_language_model("m.arpa")
    assert model.order == 2
    assert 10 ** model.score_sentence(["a"])[0].log10_prob > 0.9


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("\n \n", "-o m", "text.txt: holds no words"),
        (TEXT, "", "give --name NAME"),
        (TEXT, "-o m --name m", "not both"),
        (TEXT, "-o text.txt", "is an input of this command"),
        (TEXT, "-o .", "is a folder"),
        (TEXT, "-o m --order 0", "the order is 0"),
        (TEXT, "-o m --min-counts 2,1", "none smaller than the one before"),
        (TEXT, "-o m --min-counts some", "give whole numbers"),
        (TEXT, "-o m --held-out text.txt", "no weights to fit"),
        (TEXT, "-o m --floor 0.5", "kneser-ney has no floor"),
        (TEXT, "-o m --smoothing flooring --floor nan", "the floor is nan"),
        (TEXT, "-o m --counts", "text.txt:1: expected 1 to 20 words and then a whole number"),
        ("a 1\na b 1.5\n", "-o m --counts", "text.txt:2: expected"),
        ("a </s> b 1\n", "-o m --counts", "runs past the edge of a sentence"),
        ("a 1\n", "-o m --counts --order 1 --smoothing interpolation", "give --held-out"),
        ("a 1\n", "-o m --counts --drop-punctuation", "cannot be taken out of counts"),
    ],
)
def test_bad_input_gets_one_message_and_no_model(cli, text, content, options, message):
    text.write_text(content)
    assert message in cli("train", "lm", "text.txt", *options.split(), status=1).err
    assert [path.name for path in text.parent.iterdir()] == ["text.txt"]
