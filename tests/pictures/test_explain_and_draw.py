import math
from xml.etree import ElementTree

import pygraphviz
import pytest

from helpers.samples import slf
from helpers.strategies import make_lattice
from lattice_store.pictures.drawing import render
from lattice_store.pictures.sketch import sketch
from lattice_store.search.expansion.network import expand
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring

SVG = "{http://www.w3.org/2000/svg}"


def texts_in(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def test_explain_splits_the_scores_and_names_the_scale_at_which_the_text_wins(cli, samples):
    source = samples[0] / "007.slf", "--lm", samples[1]
    explain = "explain", "wreck a nice beach", *source, "--word-penalty", -0.1

    [row] = cli.rows(*explain)

    assert (row["in_lattice"], row["is_best"], row["best_text"]) == (True, False, "recognize speech")
    assert [term["order"] for term in row["terms"]] == [1, 1, 2, 1, 1, None]
    assert [term["acoustic"] for term in row["terms"]] == [-3, -1, -3, -4, 0, -0.5]
    assert [term["lm"] / math.log(10) for term in row["best_terms"]] == pytest.approx([-0.5, -0.1, -0.2, 0])
    assert row["wins_above_lm_scale"] is None
    scale = row["wins_below_lm_scale"]
    for nearby, wins in (scale * 0.99, True), (scale * 1.01, False):
        ranked = [it["text"] for it in cli.rows("decode", *explain[2:], "--lm-scale", nearby, "--nbest", 4)]
        assert (ranked.index("wreck a nice beach") < ranked.index("recognize speech")) == wins
    assert f"LM scale below {scale:.4g}" in cli(*explain).out
    assert "is the best path" in cli("explain", "<s> recognize speech </s>", *source).out


def test_explain_gives_the_nearest_path_to_a_text_that_the_lattice_lacks(cli, samples):
    explain = "explain", "wreck the nice wreck", samples[0] / "007.slf"
    [row] = cli.rows(*explain)
    assert (row["in_lattice"], row["score"], row["nearest_text"]) == (False, None, "wreck a nice beach")
    assert (row["missing_words"], row["absent_words"]) == (["the", "wreck"], ["the"])
    assert "On no arc at all: the\n" in cli(*explain).out


def test_time_runs_left_to_right_and_weight_follows_posterior():
    arcs = [(0, 3, "long", -1, 0), (3, 4, "x", 0, 0), (0, 1, "a", -3, 0), (1, 2, None, 0, 0), (2, 4, "b", 0, 0)]
    lattice = make_lattice(arcs, times=[0, 0.2, 0.2, 0.9, 1])
    graph = pygraphviz.AGraph(render(sketch(forward_backward(expand(lattice, Scoring())), 9), "dot").decode())
    graph.layout("dot")
    across = [float(graph.get_node(state).attr["pos"].split(",")[0]) for state in range(5)]
    assert across == sorted(set(across))
    likely, unlikely = (graph.get_edge(0, state).attr for state in (3, 1))
    assert float(likely["penwidth"]) > float(unlikely["penwidth"])
    assert likely["color"] != unlikely["color"]


@pytest.mark.parametrize("times", [None, [math.nan] * 7])
def test_words_are_drawn_as_they_are_spelt(times):
    words = ["<unk>", 'a"b', "\\N", "&amp;", "'];x->y", "\u00e9\u4e2d"]
    lattice = make_lattice([(at, at + 1, word, 0, 0) for at, word in enumerate(words)], "<b>\\G", times)
    shown = texts_in(render(sketch(forward_backward(expand(lattice, Scoring())), 9), "svg"))
    assert {*words, "<b>\\G"} <= set(shown)


def test_draw_marks_the_stored_reference_and_shows_histories(cli, runs, set_references, samples, tmp_path):
    set_references("007 recognize speech")
    cli("expand", "--corpus", "c", "--name", "e", "--lm", samples[1])
    draw = "draw", "--corpus", "c", "--lattice", "007"

    cli(*draw, "-o", tmp_path / "plain.svg")
    cli(*draw, "-o", tmp_path / "plain.png")
    stored = cli(*draw, "--expansion", "e", "-o", "-", "--to", "svg").out
    in_memory = cli(*draw, "--lm", samples[1], "--histories", "-o", "-", "--to", "svg").out

    assert {"reference", "wreck", "speech"} <= set(texts_in((tmp_path / "plain.svg").read_text()))
    assert (tmp_path / "plain.png").read_bytes().startswith(b"\x89PNG")
    assert "<s>" in texts_in(stored)
    assert sorted(texts_in(stored)) == sorted(texts_in(in_memory))


def test_a_long_lattice_is_drawn_a_stretch_at_a_time(cli, tmp_path):
    (tmp_path / "long.slf").write_text(slf([(at, at + 1, f"w{at}", -1) for at in range(400)]))
    draw = "draw", tmp_path / "long.slf", "-o", "-", "--to", "svg"
    assert "--start" in cli(*draw, status=1).err
    assert "runs from 0.0 to 200.0 s" in cli(*draw, "--start", 300, status=1).err
    shown = texts_in(cli(*draw, "--start", 10.1, "--end", 10.9).out)
    assert {text for text in shown if text.startswith("w")} == {"w20", "w21"}


def test_draw_refuses_what_it_cannot_do(cli, samples, tmp_path):
    one, output = samples[0] / "007.slf", ("-o", tmp_path / "a.svg")
    assert "--lattice" in cli("draw", samples[0], *output, status=1).err
    assert ".svg" in cli("draw", one, "-o", tmp_path / "a.gif", status=1).err
    assert "--lm" in cli("draw", one, "--histories", *output, status=1).err
    assert "--corpus" in cli("draw", one, "--expansion", "e", *output, status=1).err
    assert not list(tmp_path.glob("a.*"))
