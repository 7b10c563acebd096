"""Other decoders' test matrices, of handwriting and of speech, against values computed elsewhere."""

import csv

import pytest

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.recordings.matrices import matrices_in_file
from lattice_store.options.reading import Reading
from lattice_store.recognizers.ctc.alignment import log_probabilities
from lattice_store.recognizers.ctc.alphabet import BLANK
from loaders.reading_help import greedy_text


@pytest.fixture
def public(shared):
    return shared / "ctc" / "public"


@pytest.mark.parametrize("place", range(9))
def test_the_expected_values(cli, public, place):
    with (public / "expected.tsv").open(encoding="utf-8") as file:
        row = list(csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[1 + place]
    name, _, frames, columns, blank, values, truth, loss, greedy, greedy_log_prob, best, best_log_prob, _ = row
    with InputFile(public / name) as file:
        [(_, make, _)] = matrices_in_file(file, Reading())  # its tokens are found beside it
        matrix = make()
    assert matrix.values.shape == (int(frames), int(columns))
    assert (matrix.alphabet.roles == BLANK).nonzero()[0].tolist() == [int(blank)]
    assert (matrix.nats_per_unit is None) == (values == "probabilities")
    assert greedy_text(matrix) == greedy
    assert matrix.log_probabilities().max(axis=1).sum() == pytest.approx(float(greedy_log_prob), abs=1e-4)
    assert log_probabilities(matrix, [best.split()], True) == pytest.approx([float(best_log_prob)], abs=1e-4)
    if truth:  # the toys have none, and as much of their probability in stray spaces as in any text
        assert log_probabilities(matrix, [truth.split()], True) == pytest.approx([-float(loss)], abs=1e-4)
        [path] = cli.rows("decode", public / name)
        assert path["text"] == best
        assert path["acoustic"] == pytest.approx(float(best_log_prob), abs=0.05)


def test_a_lexicon_mends_handwriting(cli, public):
    [word] = cli.rows("decode", public / "iam/word.csv", "--lexicon", public / "iam/word-corpus.txt")
    assert (word["text"], word["acoustic"]) == ("aircraft", pytest.approx(-5.4018, abs=0.01))
    [line] = cli.rows("decode", public / "bentham/mat_2.csv", "--lexicon", public / "bentham/corpus.txt")
    assert line["text"].endswith("both mental and corporeal, is far beyond any idea")
