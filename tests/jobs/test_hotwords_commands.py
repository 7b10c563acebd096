import json
import math
from pathlib import Path

import numpy as np
import pytest

from helpers.samples import slf
from lattice_store import InputError, Store

PLAIN, BIASED = "wreck a nice beach", "wreck a nice speech"


@pytest.fixture
def hotwords(tmp_path):
    def write(*lines, encoding="utf-8"):
        (tmp_path / "hotwords.txt").write_text("\n".join(lines), encoding=encoding)
        return "--hotwords", tmp_path / "hotwords.txt"

    return write


@pytest.mark.parametrize("flags", [[], ["--engine", "networkx"], ["--method", "mbr"], ["--nbest", 3]])
def test_a_phrase_earns_only_where_it_is_whole(cli, samples, hotwords, flags):
    def best(*more):
        return cli.rows("decode", samples[0] / "007.slf", *flags, *more)[0]

    row = best(*hotwords("Nice  Speech", "recognize beach now"), "--hotword-weight", 2)
    assert (best()["text"], row["text"]) == (PLAIN, BIASED)
    if "mbr" not in flags:
        assert (row["score"], row["lm"], row["scores"]["hotwords"], row["exact"]) == (-12 + 2 * 10, 0, 10, True)


def test_a_factor_changes_what_a_line_earns(cli, samples, hotwords):
    rows = cli.rows("decode", samples[0] / "007.slf", "--nbest", 4, *hotwords("wreck :-1", "beach :0,5", "# speech"))
    assert [(row["text"], row["scores"]["hotwords"]) for row in rows[::3]] == [("recognize beach", 2.5), (BIASED, -5)]


def test_a_word_that_the_model_lacks_can_win(cli, samples, hotwords, tmp_path):
    (tmp_path / "name.slf").write_text(slf([(0, 1, "speech", -9.0), (0, 1, "zbigniew", -1.0)]))
    command = "decode", tmp_path / "name.slf", "--lm", samples[1]
    assert cli.rows(*command)[0]["text"] == "speech"
    result = cli(*command, *hotwords("Zbigniew"), "--format", "jsonl")
    assert (result.rows[0]["text"], result.rows[0]["lm"]) == ("zbigniew", pytest.approx((-0.3 - 7 - 1) * math.log(10)))
    assert "lacks" not in result.err


@pytest.mark.parametrize(("listed", "written"), [("Jos\u00e9", "jose"), ("Wi-Fi", "wifi")])
def test_accents_and_hyphens_need_not_be_in_the_lattice(cli, hotwords, tmp_path, listed, written):
    arcs = [(0, 1, "other", -1.0), (0, 1, written, -3.0), (1, 2, written, -1.0), (1, 2, listed.lower(), -1.5)]
    (tmp_path / "name.slf").write_text(slf(arcs), encoding="utf-8")
    [row] = cli.rows("decode", tmp_path / "name.slf", *hotwords(listed, encoding="utf-16"))
    assert row["text"] == f"{written} {listed.lower()}"


@pytest.fixture
def matrix(tmp_path):
    """Greedily "beach"; "peech" lies 7 nats lower."""
    tokens, frames = ["<pad>", "|", *"abcehp"], []
    for likely, other in ("b", "p"), ("e", "e"), ("<pad>", "<pad>"), ("a", "e"), ("c", "c"), ("h", "h"), ("|", "|"):
        frames.append([0.0 if token == likely else -3.5 if token == other else -30.0 for token in tokens])
    (tmp_path / "ctc").mkdir()
    (tmp_path / "ctc" / "vocab.json").write_text(json.dumps({token: at for at, token in enumerate(tokens)}))
    np.save(tmp_path / "ctc" / "one.npy", frames - np.logaddexp.reduce(frames, axis=1, keepdims=True))
    return tmp_path / "ctc" / "one.npy"


@pytest.mark.parametrize("has_model", [False, True])
def test_hotwords_keep_a_word_in_a_ctc_lattice(cli, database, samples, matrix, hotwords, has_model):
    lm, listed = ["--lm", samples[1]] * has_model, hotwords("Peech :4")
    beam = "--lattice-beam", 5
    cli("load", matrix, "--corpus", "plain", *beam, *lm)
    cli("load", matrix, "--corpus", "biased", *beam, *lm, *listed)
    assert cli.rows("decode", "--corpus", "plain", *lm, *listed)[0]["text"] == "beach"
    assert cli.rows("decode", "--corpus", "biased")[0]["text"] == "peech"
    assert cli.rows("decode", "--corpus", "biased", *lm, *listed, "--hotword-weight", 0)[0]["text"] == "beach"
    for source in ["--corpus", "biased"], [matrix, *beam]:
        assert cli.rows("decode", *source, *lm, *listed)[0]["text"] == "peech"


def test_a_run_and_an_expansion_keep_the_list_and_its_score(cli, loaded, cypher, hotwords):
    scoring = "--lm", "m", *hotwords("nice beach", "wreck")
    direct = cli.rows("decode", "--corpus", "c", *scoring, "--nbest", 4, "--run", "r")
    assert (direct[0]["text"], direct[0]["scores"]["hotwords"]) == (PLAIN, 14)
    [run] = cypher("MATCH (run:Run) RETURN run.hotwords AS file, size(run.hotwords_digest) AS digits")
    assert run == {"file": str(scoring[-1]), "digits": 64}
    for status in "expanded", "unchanged":
        assert {row["status"] for row in cli.rows("expand", "--corpus", "c", "--name", "e", *scoring)} == {status}
    scoring[-1].unlink()
    assert cli.rows("decode", "--corpus", "c", "--expansion", "e", "--nbest", 4) == direct


def test_a_cut_expansion_is_not_exact_under_new_hotwords(cli, loaded, hotwords):
    cli("expand", "--corpus", "c", "--name", "e", "--lm", "m", "--max-edges", 4)
    command = "decode", "--corpus", "c", "--lattice", "007", "--expansion", "e"
    assert cli.rows(*command)[0]["exact"]
    assert not cli.rows(*command, *hotwords("wreck", "beach", "speech"))[0]["exact"]


def test_the_other_commands_score_alike(cli, samples, hotwords, tmp_path):
    given = samples[0] / "007.slf", *hotwords("nice speech")
    [best] = cli.rows("decode", *given)
    [explained] = cli.rows("explain", PLAIN, *given)
    assert (explained["best_text"], explained["best_score"], explained["score"]) == (BIASED, best["score"], -11.5)
    assert cli.rows("find", "speech", *given)[0]["probability"] > 0.999
    cli("draw", *given, "-o", tmp_path / "picture.svg")
    cli("export", *given, "--prune-beam", 1, "--to", "slf", "-o", tmp_path / "pruned.slf")
    assert [row["text"] for row in cli.rows("decode", tmp_path / "pruned.slf", "--nbest", 9)] == [BIASED]


@pytest.mark.parametrize("method", ["nlp-speech", "nlp-speech-ngram"])
def test_hotwords_choose_among_the_phrases_of_a_grammar(cli, database, hotwords, method):
    travel = Path(__file__).resolve().parents[2] / "examples" / "travel"
    given = "--grammar", travel / "travel.jsgf", *hotwords("from Austin", "york please")
    cli("load", travel / "lattices" / "call-2.slf", "--corpus", "c")
    cli("expand", "--corpus", "c", "--name", "e", *given)
    routes = given, [*given, "--engine", "networkx"], ["--expansion", "e"]
    compiled, *others = (cli.rows("decode", "--corpus", "c", "--method", method, "--nbest", 3, *it) for it in routes)
    assert (compiled[0]["text"], compiled[0]["scores"]["hotwords"]) == ("um from austin to new york please", 20)
    assert others == [compiled] * 2


def test_a_list_from_python(samples):
    with Store() as store:
        assert store.decode(samples[0] / "007.slf", hotwords=["nice speech"])["text"][0] == BIASED
        assert store.decode(samples[0] / "007.slf", hotwords=[])["text"][0] == PLAIN
        with pytest.raises(InputError, match="one string"):
            store.decode(samples[0], hotwords=[7])


def test_bad_lists_are_named(cli, samples, hotwords, tmp_path):
    for flags, message in [
        (hotwords("fine", "beach :many"), "hotwords.txt:2: expected words and then a factor"),
        (["--hotwords", tmp_path / "absent.txt"], "absent.txt"),
        (["--hotword-weight", 1], "give --hotwords too"),
    ]:
        assert message in cli("decode", samples[0], *flags, status=1).err
