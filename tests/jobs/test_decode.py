import math
import subprocess
import sys

import pytest

from helpers.samples import GREETING, NGRAMS, arpa, slf


def texts(rows):
    return [row["text"] for row in rows]


def test_the_model_mends_the_recognizer_and_files_need_no_database(cli, samples, tmp_path):
    plain = cli("decode", samples[0], "--format", "text")
    assert plain.out == "007 wreck a nice beach\nhello nice speech\n"
    assert "2 lattices: no LM scores" in plain.err

    best = cli.rows("decode", samples[0], "--lm", samples[1], "--lm-scale", 2, "--word-penalty", -1, "--lattice", "007")

    lm = -0.8 * math.log(10)
    assert [(row["text"], row["acoustic"], row["exact"]) for row in best] == [("recognize speech", -13.0, True)]
    assert (best[0]["lm"], best[0]["score"]) == pytest.approx((lm, -13 + 2 * lm - 2))
    assert [(word["start"], word["end"]) for word in best[0]["words"]] == [(0, 1.5), (2, 2.5)]
    assert not (tmp_path / "unused-home").exists()


def test_trn_and_ctm_are_what_sclite_reads(cli, samples):
    arguments = "decode", samples[0] / "hello.slf", "--nbest", 2, "--format"
    assert cli(*arguments, "trn").out == "nice speech (hello)\n"
    confidence = 1 / (1 + math.exp(-0.5))
    assert (
        cli(*arguments, "ctm").out == f"hello 1 0.000 0.500 nice {confidence:.4f}\nhello 1 0.500 0.500 speech 1.0000\n"
    )


@pytest.mark.parametrize("engine", ["compiled", "networkx"])
def test_every_route_and_engine_agrees(cli, loaded, samples, engine):
    expected = cli.rows("decode", samples[0], "--lm", samples[1], "--nbest", 9, "--lm-scale", 3)
    cli("expand", "--corpus", "c", "--name", "e", "--lm", "m", "--lm-scale", 3, "--full-history")
    for route in ["--lm", "m", "--lm-scale", 3], ["--expansion", "e"]:
        assert cli.rows("decode", "--corpus", "c", *route, "--nbest", 9, "--engine", engine) == expected


def test_a_run_holds_its_settings_paths_and_tokens(cli, loaded, cypher):
    result = cli("decode", "--corpus", "c", "--lm", "m", "--nbest", 2, "--word-penalty", -0.5)
    [row] = cypher("MATCH (run:Run {corpus: 'c'}) RETURN run")
    assert f"wrote run '{row['run']['name']}'" in result.err
    wanted = {"lm": "m", "nbest": 2, "method": "viterbi", "word_penalty": -0.5, "lm_scale": 1, "lattices": 2}
    assert wanted.items() <= row["run"].items()
    traced = cypher(
        "MATCH (:Run)-[:PRODUCED]->(path:Path {rank: 1})-[:FOR]->(lattice {id: '007'}), "
        "(path)-[:HAS_TOKEN]->(:Token {position: 1})-[:NEXT]->(token), "
        "(lattice)-[:HAS_STATE]->({number: token.from_state})-[arc:ARC {word: token.word}]->({number: token.to_state}) "
        "RETURN path.text, token.word, token.start, token.end, arc.acoustic, token.confidence > 0.9"
    )
    assert [list(row.values()) for row in traced] == [["recognize speech", "speech", 2.0, 2.5, -4.5, True]]


def test_a_run_of_the_same_name_is_replaced(cli, loaded, census):
    cli("decode", "--corpus", "c", "--run", "r", "--nbest", 3)
    assert "replaced run 'r'" in cli("decode", "--corpus", "c", "--run", "r").err
    assert (census()["Run"], census()["Path"]) == (1, 4)  # with the two current ones


def test_an_expansion_has_the_documented_shape_and_is_not_made_twice(cli, loaded, cypher):
    arguments = "expand", "--corpus", "c", "--name", "e", "--lm", "m", "--lattice", "hello"
    assert [row["status"] for row in cli.rows(*arguments) + cli.rows(*arguments)] == ["expanded", "unchanged"]
    rows = cypher(
        "MATCH (:Lattice {id: 'hello'})<-[:OF]-(:Expansion {name: 'e'})-[:HAS_VERTEX]->(v:Vertex)-[:AT]->(s:State), "
        "(v)-[edge:SKIP|STOP]->(w:Vertex) RETURN s.number, v.history, type(edge), edge.word, w.history, edge.lm"
    )
    assert {tuple(row.values())[:5]: row["edge.lm"] / math.log(10) for row in rows} == pytest.approx(
        {
            (0, "<s>", "SKIP", "a", "a"): -0.6,
            (0, "<s>", "SKIP", "nice", "nice"): -1.8,
            (1, "a", "SKIP", "speech", "speech"): -1.7,
            (1, "nice", "SKIP", "speech", "speech"): -1.7,
            (2, "speech", "STOP", None, "</s>"): -0.2,
        }
    )
    assert cli.rows(*arguments, "--lm-scale", 2)[0]["status"] == "replaced"
    assert "lattice 007 has no expansion 'e'" in cli("decode", "--corpus", "c", "--expansion", "e", status=1).err


def test_a_cut_down_expansion_says_which_results_are_exact(cli, loaded):
    [row] = cli.rows("expand", "--corpus", "c", "--name", "e", "--lm", "m", "--max-edges", 6, "--lattice", "007")
    assert row["edges"] <= 6
    assert row["beam"] > 0
    arguments = "decode", "--corpus", "c", "--lattice", "007", "--expansion", "e"
    assert [row["exact"] for row in cli.rows(*arguments)] == [True]
    assert [row["exact"] for row in cli.rows(*arguments, "--lm-scale", 0.1)] == [False]


@pytest.mark.parametrize("route", [["--lm", "m"], ["--expansion", "e"]])
def test_a_decode_follows_an_arc_deleted_in_cypher(cli, loaded, route):
    cli("expand", "--corpus", "c", "--name", "e", "--lm", "m")
    cli("query", "--write", "--cypher", "MATCH ()-[arc:ARC {word: 'recognize'}]->() DELETE arc")
    assert texts(cli.rows("decode", "--corpus", "c", *route)) == ["wreck a nice speech", "a speech"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("MATCH (s)-[:ARC {word: 'wreck'}]->(t) CREATE (t)-[:ARC {word: 'x'}]->(s)", "has a cycle"),
        ("MATCH ()-[arc:ARC {word: 'wreck'}]->() SET arc.acoustic = 'loud'", "acoustic = 'loud'"),
        ("MATCH ()-[arc:ARC {word: 'wreck'}]->() SET arc.lm = 0.0 / 0.0", "score nan"),
        ("MATCH ()-[arc:ARC]->() WHERE arc.word IS NULL DELETE arc", "no path"),
        ("MATCH (s)-[:ARC {word: 'wreck'}]->() REMOVE s:Start", "0 :Start"),
        ("MATCH (s)-[:ARC {word: 'wreck'}]->() CREATE (s)-[:ARC]->(:State)", "not one of its states"),
    ],
)
def test_an_edit_that_breaks_a_lattice_is_named_and_the_rest_decodes(cli, loaded, cypher, edit, message):
    cypher(edit)
    result = cli("decode", "--corpus", "c", "--format", "jsonl", status=1)
    assert message in result.err
    assert texts(result.rows) == ["nice speech"]


def test_mbr_gives_and_stores_alternatives(cli, loaded, cypher):
    [row] = cli.rows("decode", "--corpus", "c", "--lattice", "hello", "--method", "mbr")
    other = pytest.approx(1 / (1 + math.exp(0.5)))
    assert row["words"][0]["alternatives"] == [{"word": "a", "posterior": other}]
    stored = cypher(
        "MATCH (:Run)-->()-->(t:Token {word: 'nice'}) RETURN t.alternatives AS words, t.alternative_posteriors AS p"
    )
    assert stored == [{"words": ["a"], "p": [other]}]


def test_find_recovers_what_the_best_path_lost(cli, loaded, samples):
    cli("load", samples[0], "--corpus", "other")
    rows = cli.rows("find", "nice  speech", "--corpus", "c")
    assert rows == cli.rows("find", "nice speech", samples[0])
    assert [(row["lattice"], row["in_best_path"]) for row in rows] == [("hello", True), ("007", False)]
    assert rows[1]["probability"] == pytest.approx(1 / (1 + math.exp(-1)) / (1 + math.exp(0.5)))
    assert len(cli.rows("find", "nice speech", "--corpus", "c", "--min-probability", 0.5)) == 1
    assert "no lattice holds 'speech nice'" in cli("find", "speech nice", "--corpus", "c").err


def test_words_are_sought_in_other_letter_cases_and_unknown_ones_are_named(cli, samples, tmp_path):
    (tmp_path / "quiet.slf").write_text(slf(GREETING))
    (tmp_path / "loud.slf").write_text(slf([(*arc[:2], arc[2].upper(), arc[3]) for arc in GREETING]))
    quiet, loud = (cli.rows("decode", tmp_path / it, "--lm", samples[1])[0] for it in ("quiet.slf", "loud.slf"))
    assert (loud["text"], loud["score"]) == (quiet["text"].upper(), quiet["score"])
    (tmp_path / "odd.slf").write_text(slf([*GREETING, (0, 1, "zebra", -1)]))
    assert "lacks 1 of the lattices' words: zebra" in cli("decode", tmp_path / "odd.slf", "--lm", samples[1]).err


def test_a_model_without_sentence_marks_says_so(cli, samples):
    samples[1].write_text(arpa([[" ".join(row.split()[:2]) for row in NGRAMS[0][2:]]]))
    assert cli("decode", samples[0], "--lm", samples[1]).err.count("does not list <s>") == 1


def test_an_old_model_is_taken_out_of_a_kaldi_graph_cost(cli, samples, tmp_path):
    (tmp_path / "lat.txt").write_text("u\n0 1 recognize 5,1,\n1 2 speech 2,1,\n2\n\n")
    arguments = "decode", tmp_path / "lat.txt", "--lm", samples[1], "--format", "jsonl"
    assert "--old-lm" in cli(*arguments).err
    result = cli(*arguments, "--old-lm", samples[1])
    assert (result.rows[0]["lm"], result.err) == (pytest.approx(-7), "")


def test_a_beam_says_that_its_result_is_not_exact(cli, samples):
    assert [row["exact"] for row in cli.rows("decode", samples[0], "--lm", samples[1], "--beam", 5)] == [False] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--nbest", 0], "--nbest is 0"),
        (["--lm-scale", "nan"], "lm scale is nan"),
        (["--posterior-scale", 0], "--posterior-scale"),
        (["--lm", "absent.arpa"], "absent.arpa: no such file"),
        (["--lm-order", 2], "give --lm too"),
        (["--corpus", "c"], "not both"),
        (["--run", "r"], "--run needs stored lattices"),
        (["--method", "guess"], "no method 'guess'"),
        (["--knob", 1], "does not take --knob"),
        (["--lattice", "absent"], "no lattice 'absent'"),
        (["--jobs", 0], "--jobs is 0"),
    ],
)
def test_a_bad_option_gets_one_line(cli, samples, arguments, message):
    [line] = cli("decode", samples[0], *arguments, status=1).err.splitlines()
    assert message in line


def imported_by(*arguments):
    code = "import sys; from lattice_store.cli.app import run; assert run(sys.argv[1:]) == 0; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True)
    return set(done.stdout.split())


def test_help_and_file_decoding_import_only_what_they_need(samples):
    heavy = {"pandas", "neo4j", "networkx", "matplotlib", "distributed"}
    assert not imported_by("--help") & {*heavy, "numpy", "numba", "scipy"}
    assert not imported_by("decode", samples[0], "--lm", samples[1], "--lm-scale", "9.5", "--nbest", "2") & heavy
