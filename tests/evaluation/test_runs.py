"""`score`, `compare` and `tune` on a real server."""

import jiwer
import pytest

from helpers.samples import read_tsv
from lattice_loaders.transcripts.references import read_references

SAID = "007 recognize speech", "hello a nice speech"
CORPUS = "--corpus", "c"


def picked(row, *keys):
    return tuple(row[key] for key in keys)


def test_the_speech_data_scores_as_expected(cli, database, shared):
    speech = shared / "speech"
    model = "--lm", speech / "en-us.small.arpa.gz"
    cli("load", speech / "lattices", *CORPUS)
    cli("load-references", speech / "references.txt", *CORPUS)
    paths = cli.rows("decode", *CORPUS, *model, "--lm-scale", 9.5, "--word-penalty", -0.5, "--run", "r")

    rows = cli.rows("score", *CORPUS, "--run", "r", "--alignments")
    [total] = cli.rows("score", *CORPUS, "--run", "r", "--no-oracle")

    assert picked(total, "words", "errors", "oracle_errors") == (645, 178, None)
    expected = {row["lattice"]: int(row["oracle_errors"]) for row in read_tsv(speech / "expected" / "totals.tsv")}
    assert {row["lattice"]: row["oracle_errors"] for row in rows} == expected
    assert sum(expected.values()) == 60
    said = read_references(speech / "references.txt")
    peer = jiwer.process_words([said[path["lattice"]] for path in paths], [path["text"] for path in paths])
    kinds = "wer", "substitutions", "deletions", "insertions"
    assert picked(total, *kinds) == picked(vars(peer), *kinds)


def test_totals_alignments_and_confusions(cli, runs, set_references):
    set_references("007 [noise] recognize speech", SAID[1])
    score = "score", *CORPUS, "--run", "plain"

    [row] = cli.rows(*score)

    assert picked(row, "words", "errors", "substitutions", "deletions", "insertions") == (5, 5, 2, 1, 2)
    assert picked(row, "wer", "ser", "oracle_errors", "oracle_wer") == (1, 1, 1, 0.2)
    assert "100.00%" in cli(*score).out
    shown = cli(*score, "--alignments", "--lattice", "hello").out
    assert shown == "hello: 1 error in 3 words, oracle 1\n  ref: a nice speech\n  hyp: * nice speech\n       D\n"
    confusions = cli.rows(*score, "--confusions", 9)
    assert len(confusions) == 5
    assert {"count": 1, "kind": "deletion", "reference": "a", "hypothesis": None} in confusions


def test_lattices_without_a_reference_or_a_path_are_named(cli, runs, set_references):
    assert "load-references" in cli("score", *CORPUS, "--run", "plain", status=1).err
    set_references(SAID[0])
    cli("decode", *CORPUS, "--lattice", "hello", "--run", "part")

    result = cli("score", *CORPUS, "--run", "part", "--format", "jsonl")

    assert picked(result.rows[0], "words", "deletions", "no_reference", "no_path") == (2, 2, ["hello"], ["007"])
    assert "left out of the counts: hello" in result.err
    assert "counts as deleted: 007" in result.err
    assert "nope" in cli("score", *CORPUS, "--run", "nope", status=1).err


def test_a_lattice_that_was_broken_since_leaves_the_oracle_unknown(cli, runs, set_references, cypher):
    set_references(*SAID)
    cypher("MATCH (:Lattice {id: 'hello'})-[:HAS_STATE]->(a)-[:ARC]->(b) CREATE (b)-[:ARC {acoustic: 0, lm: 0}]->(a)")
    result = cli("score", *CORPUS, "--run", "plain", "--format", "jsonl", status=1)
    assert picked(result.rows[0], "errors", "oracle_errors") == (5, None)
    assert "hello" in result.err


def test_letter_case_counts_only_without_normalizing(cli, runs, set_references, samples):
    set_references("007 RECOGNIZE SPEECH")
    score = "score", *CORPUS, "--run", "rescored"
    assert picked(cli.rows(*score)[0], "errors", "oracle_errors") == (0, 0)
    score = *score, "--normalize", "none"
    assert picked(cli.rows(*score)[0], "errors", "oracle_errors") == (2, 2)
    assert picked(cli.rows(*score, "--ignore-case")[0], "errors", "oracle_errors") == (0, 0)
    assert cli.rows("tune", *CORPUS, "--lm", samples[1])[0]["errors"] == 0


def test_compare_shows_changes_and_with_references_tests_them(cli, runs, set_references):
    compare = "compare", *CORPUS, "--run", "plain", "--run", "rescored"
    [row] = cli.rows(*compare)
    assert picked(row["changed"][0], "first_text", "second_text") == ("wreck a nice beach", "recognize speech")
    assert row["p_value"] is None
    assert "lattices changed" in cli(*compare).out

    set_references(*SAID)
    [row] = cli.rows(*compare)

    assert picked(row, "first_errors", "second_errors", "better", "worse", "wer_change") == (5, 1, 1, 0, -0.8)
    assert picked(row, "wer_change_low", "wer_change_high", "p_value") == (-2, 0, 1)
    assert "-80.00 points" in cli(*compare).out
    assert cli.rows("compare", *CORPUS, "--run", "plain", "--run", "plain")[0]["changed"] == []
    assert "two runs" in cli(*compare[:-2], status=1).err


def test_tune_agrees_with_decode_and_score(cli, runs, set_references, samples, tmp_path):
    set_references(*SAID)
    tune = "tune", *CORPUS, "--lm", samples[1], "--lm-scales", "0:0.2:0.1,5", "--word-penalties", "-1,3"

    rows = cli.rows(*tune, "--plot", tmp_path / "grid.png")

    assert sorted({row["lm_scale"] for row in rows}) == [0, 0.1, 0.2, 5]
    assert [row["best"] for row in rows] == [True] + [False] * 7
    assert rows[0]["errors"] < rows[-1]["errors"]
    for row in rows[0], rows[-1]:
        setting = "--lm-scale", row["lm_scale"], "--word-penalty", row["word_penalty"]
        cli("decode", *CORPUS, "--lm", samples[1], *setting, "--run", "check")
        assert cli.rows("score", *CORPUS, "--run", "check")[0]["errors"] == row["errors"]
    assert (tmp_path / "grid.png").read_bytes().startswith(b"\x89PNG")
    assert f"best: --lm-scale {rows[0]['lm_scale']:g} " in cli(*tune).out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--lm-scales", "5:1:1"], "FIRST:LAST:STEP"),
        (["--lm-scales", "1:5:0"], "FIRST:LAST:STEP"),
        (["--lm-scales", "nan"], "FIRST:LAST:STEP"),
        (["--lm-scales", "inf"], "finite"),
        (["--lm-scales", "0:1e18:1"], "limit of 10,000"),
        (["--lm-scales", "1:200:1", "--word-penalties", "1:200:1"], "limit of 10,000"),
        (["--lm-scales", "1,2", "--lm-scale", "3"], "one of the two"),
        (["--plot", "grid.txt"], ".png"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(cli, options, message):
    assert message in cli("tune", *CORPUS, *options, status=1).err
