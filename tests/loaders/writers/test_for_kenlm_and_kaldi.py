import re
import subprocess
import sys
import tempfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import strategies
from helpers.brute_force import sentence_log10_prob
from lattice_loaders.models.arpa.writer import write_arpa
from lattice_store.demo.script import DATA
from lattice_store.model.language_model_builder import model_from_ngrams

NO_MARKS = {("a",): (-0.5, -0.25), ("b",): (-1.0, -0.5), ("a", "b"): (-0.125, 0.0)}


def kenlm_model(path):
    kenlm = pytest.importorskip("kenlm")
    config = kenlm.Config()
    config.show_progress, config.arpa_complain = False, kenlm.ARPALoadComplain.NONE
    return kenlm.Model(str(path), config)


@given(
    strategies.ngram_sets(max_order=4),
    st.sets(st.sampled_from(["<s>", "</s>"])),
    st.lists(st.sampled_from([*strategies.WORDS, "oov"]), max_size=5),
)
@settings(max_examples=80)
def test_kenlm_scores_any_model_as_we_do_whichever_marks_it_lacks(ngram_set, lacking, words):
    ngrams = {it: (prob, min(weight, 0)) for it, (prob, weight) in ngram_set[0].items() if lacking.isdisjoint(it)}
    with tempfile.TemporaryDirectory() as folder:
        write_arpa(model_from_ngrams(ngrams, ngram_set[1]), f"{folder}/model.arpa")
        found = kenlm_model(f"{folder}/model.arpa").score(" ".join(words))
    assert found == pytest.approx(sentence_log10_prob(ngrams, ngram_set[1], words), abs=1e-3)


def test_kenlm_reads_a_word_that_had_no_unigram(tmp_path):
    write_arpa(model_from_ngrams(NO_MARKS | {("b", "c"): (-2.0, 0.0)}), tmp_path / "model.arpa")
    assert kenlm_model(tmp_path / "model.arpa").score("a b c") == pytest.approx(-0.5 - 0.125 - 2)


def test_kaldi_makes_a_grammar_of_a_model_that_had_no_marks(tmp_path, log):
    pytest.importorskip("kaldilm")
    write_arpa(model_from_ngrams(NO_MARKS), tmp_path / "model.arpa")
    assert "Added <s> and </s>" in log.text
    command = [sys.executable, "-m", "kaldilm", "--disambig-symbol=#0", tmp_path / "model.arpa"]  # it aborts on errors
    assert subprocess.run(command, capture_output=True, check=True).stdout.count(b"\n") > 4


@pytest.mark.parametrize(
    ("ngrams", "warning"),
    [({("a",) * 7: (-1.0, 0.0)}, "KENLM_MAX_ORDER"), ({("a",): (-0.5, 1.0), ("a", "a", "b"): (-1.0, 0.0)}, "above 1")],
)
def test_what_kenlm_refuses_is_told(ngrams, warning, tmp_path, log):
    write_arpa(model_from_ngrams(NO_MARKS | ngrams), tmp_path / "model.arpa")
    assert warning in log.text


def test_a_kaldi_archive_has_the_layout_that_kaldi_parses(cli, tmp_path):
    """As `LatticeReader::ReadText` has it; the symbols are read by OpenFst itself."""
    fst = pytest.importorskip("pywrapfst")
    cli("export", DATA / "lattices", "--to", "kaldi", "-o", tmp_path / "out.txt")
    symbols = fst.SymbolTable.read_text(str(tmp_path / "out.words.txt"))
    *records, rest = (tmp_path / "out.txt").read_text(encoding="utf-8").split("\n\n")
    assert (len(records), rest, symbols.find(0)) == (8, "", "<eps>")
    weight = r"[-+.\de]+,[-+.\de]+,(1(_1)*)?"
    for record in records:
        key, *arcs, final = record.split("\n")
        assert re.fullmatch(r"[!-~]+ ", key) and re.fullmatch(rf"\d+\t{weight}", final) and arcs[0].startswith("0\t")
        for source, target, label, costs in (arc.split("\t") for arc in arcs):
            assert int(source) < int(target) and symbols.member(int(label)) and re.fullmatch(weight, costs)
