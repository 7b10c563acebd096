"""Other toolkits' marks, other scripts, and options that must reach every file."""

import math

import pytest

from lattice_loaders.models.language_models import read_language_model
from lattice_loaders.transcripts.sentences import read_sentences, read_tagged, read_word_lines
from lattice_store.options.text import TextReading
from lattice_store.support.spelling import fold_case
from loaders.reading_help import best, lattice_in

SPOKEN = "N=5 L=4\nJ=0 S=0 E=1 W=SILENCE\nJ=1 S=1 E=2 W=low\nJ=2 S=2 E=3 W=sp\nJ=3 S=3 E=4 W=silence\n"
PAUSES = "--silence", "SILENCE", "--silence", "sp"


def arpa(begin, end, word="tide"):
    unigrams = f"-99 {begin} -1\n-0.5 {end}\n-2 {word} -1\n-1 time\n"
    bigrams = f"-0.25 {begin} {word}\n0 {word} {end}\n"
    return f"\\data\\\nngram 1=4\nngram 2=2\n\\1-grams:\n{unigrams}\\2-grams:\n{bigrams}\\end\\\n"


def conllu(*rows):
    return "".join("\t".join([*row.split("|"), "_", "X", "X", *"_____"]) + "\n" for row in rows)


@pytest.mark.parametrize("text", [SPOKEN, "text,score\nSILENCE low sp silence,-1\n", "0 1 low\n1 2 sp\n2 3 silence\n3"])
def test_named_silence_is_no_word(text, save, cli):
    assert cli.rows("decode", save(text), "--keep-labels", *PAUSES)[0]["text"] == "low silence"
    assert cli.rows("find", "low silence", save(text), *PAUSES)[0]["probability"] == 1


@pytest.mark.usefixtures("database")
def test_references_lose_the_silence_that_their_lattices_were_loaded_with(save, cli):
    cli("load", save(SPOKEN, "u.slf"), "--corpus", "c", *PAUSES)
    cli("load-references", save("u sp low silence SILENCE\n", "references"), "--corpus", "c")
    cli("decode", "--corpus", "c", "--run", "r")
    (row,) = cli.rows("score", "--corpus", "c", "--run", "r")
    assert (row["words"], row["errors"]) == (2, 0)


@pytest.mark.parametrize("marks", [("!ENTER", "!EXIT"), ("SENT-START", "!SENT_END"), ("<S>", "</S>")])
def test_any_toolkits_sentence_marks_serve_in_models_and_training_text(marks, save):
    assert read_language_model(save(arpa(*marks))).digest == read_language_model(save(arpa("<s>", "</s>"))).digest
    assert list(read_sentences(save("{} low {} tide".format(*marks)), TextReading())) == [["low"], ["tide"]]


def test_missing_marks_are_told_once(save, cli, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    save(arpa("first", "last"), "model.arpa")
    assert cli("decode", save(SPOKEN), "--lm", "model.arpa").err.count("does not list </s>") == 1


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8"])
def test_the_encoding_reaches_a_model_that_is_not_utf8(encoding, save, cli):
    model = save(arpa("<s>", "</s>", "čas").encode(encoding), "model.arpa")
    options = "--lm", model, "--encoding", "cp1250", "--format", "jsonl"
    result = cli("decode", save("text,score\nčas,-1\ntime,-0.5\n".encode("cp1250")), *options)
    assert (result.rows[0]["text"], result.rows[0]["lm"], result.err) == ("čas", pytest.approx(-math.log(10) / 4), "")
    assert cli("entropy", save("čas\n".encode("cp1250")), *options).rows[0]["unknown_tokens"] == 0


def test_a_model_gets_the_written_tokens_and_a_tagger_their_parts(save):
    path = save(conllu("1-2|Zum", "1|Zu", "2|dem", "2.1|ist", "3|Hafen", "1-2|im", "1|in", "2|dem"), "text.conllu")
    assert list(read_sentences(path, TextReading())) == [["Zum", "Hafen"], ["im"]]
    parts = [["Zu", "dem", "Hafen"], ["in", "dem"]]
    assert list(read_word_lines(path)) == list(read_sentences(path, TextReading(split_tokens=True))) == parts
    assert [len(it) for it in read_tagged(path, TextReading())] == [3, 2]


def test_a_conllu_word_with_a_space_is_tagged_whole(save, cli, tmp_path):
    path = save(conllu("1|10 000", "2|tonnes"), "text.conllu")
    cli("train", "tagger", path, "-o", tmp_path / "tagger.json")
    assert cli.rows("tag", path, "--tagger", tmp_path / "tagger.json")[0]["words"] == ["10 000", "tonnes"]


def test_vowel_signs_are_no_punctuation(save):
    sentences = read_sentences(save("न द ी । ก ิ ! ❤\ufe0f"), TextReading(drop_punctuation=True))
    assert list(sentences) == [["न", "द", "ी", "ก", "ิ"]]


def test_an_ideographic_space_parts_running_text_and_a_no_break_space_does_not(save, cli):
    assert list(read_sentences(save("白い\u3000船 1\u00a0000"), TextReading())) == [["白い", "船", "1\u00a0000"]]
    assert cli.rows("find", "白い\u3000船", save("text,score\n白い 船,-1\n"))[0]["probability"] == 1


def test_a_dotted_capital_i_folds_to_i(save):
    assert best(lattice_in(save("text,score\nİki GEMİ,-1\n"), case="lower")).text == "iki gemi"
    assert list(read_sentences(save("İki"), TextReading(case="lower"))) == [["iki"]]
    assert (fold_case("İKİ"), fold_case("STRASSE")) == (fold_case("iki"), fold_case("straße"))


@pytest.mark.parametrize(("held", "typed"), [("isn't", "isn\u2019t"), ("isn\u2019t", "isn't")])
def test_either_apostrophe_finds_the_word(held, typed, save, cli):
    assert cli.rows("find", typed, save(f"text,score\n{held},-1\n"))[0]["probability"] == 1
