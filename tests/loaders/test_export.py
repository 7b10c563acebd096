import gzip
import math
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import strategies
from helpers.brute_force import best_scores, sentence_log10_prob, walks
from helpers.strategies import make_lattice
from lattice_loaders.models.arpa.writer import write_arpa
from lattice_loaders.models.language_models import read_language_model
from lattice_loaders.opening.output_file import whole_file
from lattice_store.jobs.export import export
from lattice_store.model.language_model_builder import model_from_ngrams
from lattice_store.options.reading import Source
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.options.searching import ExportOptions
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import Failure
from loaders import samples
from loaders.reading_help import best, lattice_in, lattices_in, scores, timed_words

ODD_WORDS = "0", "7", "'em", '"', "a\\", "<é&>", "1,2", "#1", "=x"
odd_lattices = st.sampled_from([ODD_WORDS, ODD_WORDS[:2]]).flatmap(strategies.lattices)


def exported(lattices, to, output, **scoring):
    with Workspace(jobs=1) as workspace:
        return list(
            export(
                workspace, Source(tuple(lattices)), ScoringOptions(**scoring), Pruning(), to, output, ExportOptions()
            ).rows
        )


def there_and_back(lattice, to, **scoring):
    with tempfile.TemporaryDirectory() as folder:
        (row,) = exported([lattice], to, folder, **scoring)
        return lattice_in(row["file"], words=next(Path(folder).glob("*.words.txt")) if to == "kaldi" else None)


def paths(lattice, scales, *fields, ngram_set=None):
    found = walks(lattice, scales, ngram_set)
    return sorted((it.words, *(round(getattr(it, name) + 1e-9, 6) for name in fields)) for it in found)


@pytest.mark.parametrize("to", ["slf", "graphml"])
@given(lattice=odd_lattices, scales=strategies.scales)
@settings(max_examples=50)
def test_the_lattice_comes_back_unchanged(to, lattice, scales):
    lattice = replace(lattice, id="'an\\ <id>", scales=scales)
    back = there_and_back(lattice, to)
    assert (back.id, back.digest) == (lattice.id, lattice.digest)


@given(odd_lattices)
@settings(max_examples=50)
def test_kaldi_keeps_both_scores_and_the_times(lattice):
    back = there_and_back(lattice, "kaldi")
    assert paths(back, back.scales, "acoustic", "lm") == paths(lattice, lattice.scales, "acoustic", "lm")
    if lattice.arc_count:
        assert list(back.time_seconds) == pytest.approx(list(lattice.time_seconds))


@given(odd_lattices, strategies.scales)
@settings(max_examples=50)
def test_openfst_keeps_the_total_score(lattice, scales):
    back = there_and_back(replace(lattice, scales=scales), "openfst")
    assert paths(back, back.scales, "score") == paths(lattice, scales, "score")


@given(
    strategies.lattices(("a", "b")), strategies.ngram_sets(max_order=3), st.sampled_from(["slf", "kaldi", "graphml"])
)
@settings(max_examples=40)
def test_with_a_model_the_export_is_the_rescored_lattice(lattice, ngram_set, to):
    with tempfile.TemporaryDirectory() as folder:
        write_arpa(model_from_ngrams(*ngram_set), f"{folder}/model.arpa")
        back = there_and_back(lattice, to, lm=f"{folder}/model.arpa")
    expected = paths(lattice, lattice.scales, "acoustic", "lm", ngram_set=ngram_set)
    assert paths(back, back.scales, "acoustic", "lm") == expected


@given(odd_lattices, strategies.scales)
@settings(max_examples=30)
def test_pynini_compiles_the_export_and_finds_the_best_path(lattice, scales):
    fst = pytest.importorskip("pywrapfst")
    with tempfile.TemporaryDirectory() as folder:
        exported([replace(lattice, scales=scales)], "openfst", f"{folder}/one.fst.txt")
        symbols = fst.SymbolTable.read_text(f"{folder}/one.words.txt")
        compiler = fst.Compiler(isymbols=symbols, osymbols=symbols)
        compiler.write(Path(folder, "one.fst.txt").read_text(encoding="utf-8"))
    path = fst.shortestpath(compiler.compile()).topsort()
    arcs = [arc for state in path.states() for arc in path.arcs(state)]
    expected = best_scores(walks(lattice, scales))
    assert -sum(float(arc.weight) for arc in arcs) == pytest.approx(max(expected.values()), abs=1e-3)
    words = tuple(symbols.find(arc.olabel) for arc in arcs if arc.olabel)
    assert expected[words] == pytest.approx(max(expected.values()), abs=1e-3)


@given(strategies.ngram_sets(), st.lists(st.sampled_from([*strategies.WORDS, "oov"]), max_size=6))
@settings(max_examples=50)
def test_an_exported_model_scores_as_before(ngram_set, words):
    with tempfile.TemporaryDirectory() as folder:
        write_arpa(model_from_ngrams(*ngram_set), f"{folder}/model.gz")
        back = read_language_model(f"{folder}/model.gz")
    found = sum(it.log10_prob for it in back.score_sentence(words))
    assert found == pytest.approx(sentence_log10_prob(*ngram_set, words))


@pytest.mark.parametrize("name", ["kenlm-test.arpa", "kaldi-missing_backoffs.arpa", "cmu-quicklm-turtle.lm"])
def test_kenlm_scores_the_export_as_we_do(name, shared, tmp_path, cli):
    kenlm = pytest.importorskip("kenlm")
    cli("export", "--lm", shared / "formats/arpa" / name, "--to", "arpa", "-o", tmp_path / "out.arpa")
    ours, theirs = read_language_model(shared / "formats/arpa" / name), kenlm.Model(str(tmp_path / "out.arpa"))
    for ngram in ours.table(ours.order).words:
        words = [word for index in (*ngram, *ngram[::-1]) if (word := ours.words[index]) not in ("<s>", "</s>")]
        expected = sum(it.log10_prob for it in ours.score_sentence([*words, "unheard"]))
        assert theirs.score(" ".join([*words, "unheard"])) == pytest.approx(expected, abs=1e-3)


def test_networkx_reads_the_graphml(tmp_path):
    exported([make_lattice([(0, 1, "<a>", -1, -2), (0, 1, None, -3, 0)])], "graphml", tmp_path / "one.graphml")
    edges = [data for _, _, data in nx.read_graphml(tmp_path / "one.graphml").edges(data=True)]
    assert edges == [{"acoustic": -3, "lm": 0}, {"word": "<a>", "acoustic": -1, "lm": -2}]


def test_a_mesh_holds_the_posteriors_and_times(save, tmp_path, cli):
    cli("export", save(samples.slf(2)), "--to", "mesh", "-o", tmp_path / "out.mesh")
    back = lattice_in(tmp_path / "out.mesh")
    assert scores(back) == pytest.approx(scores(lattice_in(tmp_path / "input")), abs=1e-5)
    assert (back.id, timed_words(back)) == ("one", [("café", 0, 0.1), ("null", 0.1, 0.2)])


def test_ids_stay_in_the_folder_and_apart(tmp_path):
    ids = ["../up", "/etc/x", "..", ".hidden", "a", "A", "a/b", "a%2Fb", "-", "nul", "é" * 400, "é" * 401, "a\nb"]
    rows = exported([make_lattice([(0, 1, "a", 0, 0)], it) for it in [*ids, "a"]], "slf", tmp_path / "out")
    assert [row.item for row in rows if isinstance(row, Failure)] == ["a"]
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    files = list((tmp_path / "out").iterdir())
    assert len({file.name.casefold() for file in files if file.name[0] not in ".-"}) == len(ids)
    assert sorted(lattice_in(file).id for file in files) == sorted(ids)


def test_an_input_is_never_overwritten(save, words, tmp_path, cli):
    path, model = save(samples.slf(1), "one.slf"), save(samples.arpa(1), "model.arpa")
    (tmp_path / "link.slf").symlink_to(path)
    table = save(samples.SYMBOLS, "out.words.txt")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for arguments in [
        (path, "--to", "slf", "-o", tmp_path / "link.slf"),
        (tmp_path, "--to", "slf", "-o", tmp_path),
        (path, "--words", table, "--to", "kaldi", "-o", tmp_path / "out.txt"),
        (model, "--to", "arpa", "-o", model),
    ]:
        assert "is an input of this command" in cli("export", *arguments, status=1).err
    assert {file: file.read_bytes() for file in tmp_path.iterdir() if file.is_file()} == before


def test_a_failed_write_leaves_the_old_file_and_nothing_else(save, tmp_path, cli):
    old = save("old", "out/one.fst.txt")
    two = save(samples.slf(1) + samples.slf(2).replace("=one", "=two"))
    assert "give -o a folder" in cli("export", two, "--to", "openfst", "-o", old, status=1).err
    with pytest.raises(KeyboardInterrupt), whole_file(old) as out:
        out.write("new")
        raise KeyboardInterrupt
    assert [(file, file.read_text()) for file in old.parent.iterdir()] == [(old, "old")]


def test_an_archive_skips_what_it_cannot_hold_and_keeps_given_numbers(save, words, tmp_path, cli):
    good = samples.slf(2).replace("=one", '="one two"')
    path = save(good + samples.slf(1).replace("café", '"New York"') + "N=2 L=9\n")
    result = cli("export", path, "--words", words, "--to", "kaldi", "-o", tmp_path / "out.txt.gz", status=1)
    assert "white space in the word 'New York'" in result.err and "declares 9 links" in result.err
    assert gzip.decompress((tmp_path / "out.txt.gz").read_bytes()).startswith(b"one_two \n")
    assert best(lattice_in(tmp_path / "out.txt.gz", words=words)).text == "café null"
    assert lattice_in(tmp_path / "out.txt.gz", words=words).scales.lm_scale == 1


def test_scales_pruning_and_standard_output(save, cli):
    out = cli("export", save(samples.slf(2)), "--to", "slf", "--lm-scale", 7, "--prune-beam", 1, "-o", "-").out
    back = lattice_in(save(out, "back"))
    assert (list(scores(back)), back.scales.lm_scale) == (["café null"], 7)


def test_times_that_kaldi_cannot_hold_are_not_lost_in_silence(save, tmp_path, cli):
    arguments = "--to", "kaldi", "-o", tmp_path / "out.txt"
    assert "backward arc" not in cli("export", save(samples.slf(2)), *arguments).err
    assert "backward arc" in cli("export", save(samples.slf(2).replace("t=0.1", "t=0.3")), *arguments).err


def test_a_rescored_lattice_past_the_memory_limit_is_refused_with_advice(shared, tmp_path, cli):
    arguments = shared / "speech/lattices/LJ001-0001.slf.gz", "--lm", shared / "speech/en-us.small.arpa.gz"
    arguments += "--to", "slf", "-o", tmp_path / "out.slf", "--max-memory", 5
    assert "--prune-beam" in cli("export", *arguments, status=1).err
    assert not (tmp_path / "out.slf").exists()
    cli("export", *arguments, "--prune-beam", 20, "--word-penalty", -0.5)
    assert best(lattice_in(tmp_path / "out.slf")).score == pytest.approx(-3964.7197, abs=0.01)


def test_a_word_that_the_model_lacks_never_loses_the_lattice(save, cli):
    result = cli("decode", save(samples.slf(1)), "--lm", save(samples.arpa(1), "model.arpa"), "--format", "jsonl")
    assert result.rows[0]["lm"] == pytest.approx((-0.5 - 5 - 1) * math.log(10) - 2 * len("café"))
    assert "café rival" in result.err


@pytest.mark.usefixtures("database")
def test_export_from_the_store(save, tmp_path, cli):
    lattices, model = save(samples.slf(3) + samples.slf(1).replace("=one", "=two")), save(samples.arpa(2), "m.arpa")
    cli("load", lattices, "--corpus", "c")
    cli("load-lm", model, "--name", "m")
    cli("export", "--corpus", "c", "--to", "slf", "-o", tmp_path / "out.slf")
    assert [it.digest for it in lattices_in(tmp_path / "out.slf")] == [it.digest for it in lattices_in(lattices)]
    (row,) = cli.rows("export", "--lm", "m", "--to", "arpa", "-o", tmp_path / "out.arpa")
    assert (row["ngrams"], read_language_model(row["file"]).digest) == (6, read_language_model(model).digest)


def test_reading_slf_and_arpa_imports_no_heavy_library(save):
    code = (
        "import sys; from lattice_loaders import finding as lattices;"
        "from lattice_loaders.models import language_models; from lattice_store.options import reading;"
        "[it] = lattices.read_file(sys.argv[1], reading.Reading()); it.words;"
        "language_models.read_language_model(sys.argv[2]); print({'pandas', 'networkx', 'neo4j'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, save(samples.slf(1)), save(samples.arpa(1), "model")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "set()\n"
