import math

import pytest

from lattice_loaders.models.language_models import read_language_model
from lattice_store.scoring_setup.language_models import read_model_file
from lattice_store.support.errors import InputError
from loaders import samples

CLEAN = samples.arpa(2)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("=", "=\t").replace("\t", " ").replace("\n\n", "\n").replace("1= ", "1=\t"),
        CLEAN.replace("-grams:", "-grams: ").replace("\n\n", "\n   \n").replace("\n", "\r\n"),
        CLEAN.replace("ngram 1=", "ngram  1=    ").replace("\n-", "\n\n  -"),
        CLEAN.replace("-0.25", "-2.5e-01").replace("-1.5", "-15E-1").replace("-99", "-inf"),
        "Prose on \\data\\ and\n\\data\\\nngram 1=nr\n\\1-grams:\np_1 wd_1\n\\end\\\n" + CLEAN + "and a footer\n",
        samples.ngram_table(2),
        "N-gram;Log10 prob;Backoff\n<s>;-99;-0,5\n</s>;-1\ncafé0;-1,5;-0,25\ncafé1;-1,5;-0,25\n"
        "<s> café0;-0,5\n<s> café1;-,5\n",
    ],
    ids=range(7),
)
def test_layouts_read_as_the_clean_file_does(text, save, log):
    assert read_language_model(save(text)).digest == read_language_model(save(CLEAN)).digest
    assert log.text == ""


def total(model, sentence):
    return sum(it.log10_prob for it in model.score_sentence(sentence.split()))


def test_a_back_off_in_exponent_notation_and_numerals_as_words(save):
    model = read_language_model(save(CLEAN.replace("-0.25", "9.6e-05").replace("café", "-")))
    assert total(model, "-0 -1") == pytest.approx(-0.5 + 9.6e-05 - 1.5 + 9.6e-05 - 1, abs=1e-12)


def test_only_unigrams_and_no_sentence_marks(save, log):
    model = read_model_file(save("\\data\\\nngram 1=2\n\\1-grams:\n-1 a\n-2 b\n\\end\\\n"))
    assert (model.order, total(model, "a b a")) == (1, -4)
    assert "does not list <s>" in log.text and "does not list </s>" in log.text


@pytest.mark.parametrize(
    ("old", "new", "warning", "expected"),
    [
        ("<s> café0", "<s> café0 -7", "looks cut down", -1.75),
        ("ngram 2=2", "ngram 2=5", "declares 5 2-grams but lists 2", -1.75),
        ("\\end\\", "", "has no \\end\\", -1.75),
        ("-0.5\t<s> café0", "0.001\t<s> café0", ":12: a log10 probability is above 0", -1.25),
        ("<s> café1", "<s> other", "no unigram for 1 of its words", -1.75),
        ("-1.5\tcafé1", "-1.5\tcafe\u03010\t-3\n-1.5\tcafé1", "decomposed accents", -1.75),
    ],
)
def test_oddities_are_read_with_a_warning(old, new, warning, expected, save, log):
    assert total(read_language_model(save(CLEAN.replace(old, new))), "café0") == expected
    assert warning in log.text


def test_a_section_far_longer_than_declared_keeps_its_numbers_and_its_lines(save):
    rows = [f"-{1 + at % 7}\tw{at}\t{-0.5 * (at > 90_000)}\n" + "\n" * (at % 1000 == 0) for at in range(100_000)]
    text = "\\data\\\nngram 1=1\nngram 2=0\n\\1-grams:\n" + "".join(rows)  # of several blocks
    assert total(read_language_model(save(text + "\\end\\\n")), "w8 w99999 w0") == -2 - 5 - 0.5 - 1
    with pytest.raises(InputError, match=":100105: the n-gram 'w8' is listed twice"):
        read_language_model(save(text + "-9\tw8\n\\end\\\n"))


def test_a_table_of_plain_probabilities(save):
    model = read_language_model(save("history,word,probability,backoff\n,null,0.5,0.1\n,NA,0.25,\nnull,NA,0.8,\n"))
    assert total(model, "null NA null null") == pytest.approx(math.log10(0.5 * 0.8 * 0.5 * 0.1 * 0.5))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN[: CLEAN.index("-0.5\t<s> café1")], ":12: declares 2 2-grams but lists 1 .* cut short"),
        (CLEAN.replace("-1\t", "low\t"), ":7: expected a log10 probability, 1 word"),
        (CLEAN.replace("-1\t", "nan\t"), ":7: expected a log10 probability"),
        (CLEAN.replace("<s> café1", "<s> café1 more"), ":13: expected a log10 probability, 2 words"),
        (CLEAN.replace("-0.5\t<s> café1", "-0.6\t<s> café0"), ":13: the n-gram '<s> café0' is listed twice"),
        (CLEAN.replace("2=2", "2=99999999999999"), ":3: declares over 2,000,000,000"),
        (CLEAN.replace("\\2-", "\\99999-"), "the order 99999 is not within the limits"),
        (CLEAN.replace("\n-", "\n"), "give logarithms"),
        ("iARPA\n" + CLEAN, "compile-lm"),
        ("mmap lm http\0\0", "KenLM binary"),
        ("some prose\n", r"has no \\data\\ line"),
        ("word,probability\na,-1\n", ":2: .*log10_prob"),
        ("word,probability\na,12\n", ":2: .*not counts"),
        ("word,log10_prob\na,-1\nb,inf\n", ":3: the probability is infinite"),
        (CLEAN.replace("-0.25", "-1e200"), "'café0' has the value -1e.200"),
        ("", "is empty"),
    ],
    ids=range(16),
)
def test_refusals(text, message, save):
    with pytest.raises(InputError, match=message):
        read_language_model(save(text))
