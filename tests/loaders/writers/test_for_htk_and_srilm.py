"""HTK and SRILM cannot be installed here, so their readers' rules (HNet.c, HTKLattice.cc, WordMesh.cc) are restated."""

import math
import re
from collections import defaultdict
from dataclasses import replace

import pytest
from hypothesis import given, settings

from helpers import strategies
from helpers.brute_force import walks
from helpers.strategies import make_lattice
from lattice_loaders.lattices.slf.writer import slf_lines
from lattice_store.demo.script import DATA
from loaders import samples
from loaders.reading_help import lattice_in, lattices_in, scores

ODD_WORDS = "a", "'em", '"', "a\\", "é", "#1", "route 66"
HTK_ESCAPE, SRILM_ESCAPE = rb"\\([0-7]{3}|.)", rb"\\(0[0-7]*|.)"


def value_of(text, escape):
    assert text and text[0] not in "'\""
    raw = re.sub(escape, lambda it: bytes([int(it[1], 8)]) if it[1].isdigit() else it[1], text.encode())
    assert len(raw) < 132
    return raw.decode()


def read_as_htk(text, escape=HTK_ESCAPE):
    """The header, the start and the end node, and each node's links. Fails wherever HTK or SRILM would."""
    rows = [dict(it.split("=", 1) for it in line.split()) for line in text.splitlines() if not line.startswith("#")]
    size = next(at for at, row in enumerate(rows) if "N" in row)
    header = {name: value for row in rows[: size + 1] for name, value in row.items()}
    node_count, link_count = int(header["N"]), int(header["L"])
    assert node_count and link_count, "the header ends only once both counts are above 0"
    nodes, links = rows[size + 1 : size + 1 + node_count], rows[size + 1 + node_count :]
    assert [int(it["I"]) for it in nodes] == list(range(node_count))
    assert [int(it["J"]) for it in links] == list(range(link_count))
    assert all(it.keys() <= {"I", "t"} for it in nodes) and all(list(it) == list("JSEWal") for it in links)
    leaving, entering = defaultdict(list), defaultdict(set)
    for link in links:
        assert re.match(r"-?\d", link["a"]) and re.match(r"-?\d", link["l"])
        word = value_of(link["W"], escape)
        leaving[int(link["S"])].append((int(link["E"]), word, float(link["a"]), float(link["l"])))
        entering[int(link["E"])].add(word)
    assert all(len(words) == 1 for words in entering.values()), "error 8251"
    (start,), (end,) = (set(range(node_count)) - set(it) for it in (entering, leaving))
    assert (start, end) == (int(header["start"]), int(header["end"]))
    return header, start, end, leaving


def paths_as_htk(text, escape):
    header, start, end, leaving = read_as_htk(text, escape)

    def onward(node):
        if node == end:
            yield (), 0.0
        for target, word, acoustic, lm in leaving[node]:
            spoken = () if word == "!NULL" else (word,)
            score = float(header["acscale"]) * acoustic + float(header["lmscale"]) * lm
            for words, rest in onward(target):
                yield spoken + words, score + float(header["wdpenalty"]) * len(spoken) + rest

    return onward(start)


@pytest.mark.parametrize("escape", [HTK_ESCAPE, SRILM_ESCAPE], ids=["HTK", "SRILM -htk-quotes"])
@given(lattice=strategies.lattices(ODD_WORDS), scales=strategies.scales)
@settings(max_examples=60)
def test_they_find_the_same_paths_and_scores(escape, lattice, scales):
    found = paths_as_htk("".join(slf_lines(replace(lattice, scales=scales))), escape)
    expected = [(it.words, it.score) for it in walks(lattice, scales)]
    assert sorted((words, round(score, 6)) for words, score in found) == sorted((w, round(s, 6)) for w, s in expected)


def test_an_empty_lattice_has_two_nodes_and_a_link(save):
    text = "".join(slf_lines(make_lattice([])))
    assert list(paths_as_htk(text, HTK_ESCAPE)) == [((), 0)] and "N=2 L=1" in text
    assert lattice_in(save(text)).arc_count == 0


def test_htk_reads_every_lattice_of_the_demo(cli, tmp_path):
    assert "only one lattice" not in cli("export", DATA / "lattices", "--to", "slf", "-o", tmp_path / "out").err
    files = list((tmp_path / "out").iterdir())
    assert len(files) == 8
    for file in files:
        read_as_htk(file.read_text(encoding="utf-8"))
        assert lattice_in(file).digest == lattice_in(DATA / f"lattices/{file.name}.gz").digest


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("W=!NULL a=0.0", "W=!NULL a=-5.0", {"a": -6, "b": -2}),
        ("W=!NULL", "W=more", {"a more": -1, "b": -2}),
        ("from 2 on", "from 1 on", {"a": -1, "b": -2}),
    ],
)
def test_an_edited_join_is_kept(old, new, expected, save):
    text = "".join(slf_lines(make_lattice([(0, 1, "a", -1, 0), (0, 1, "b", -2, 0)])))
    assert scores(lattice_in(save(text.replace(old, new, 1)))) == expected


@pytest.mark.parametrize("to", ["slf", "mesh"])
def test_several_in_one_file_come_with_advice(to, save, cli, tmp_path):
    one, output = samples.slf(1), tmp_path / "out.txt"
    assert "only one lattice" not in cli("export", save(one), "--to", to, "-o", output).err
    two = save(one + one.replace("=one", "=two"))
    assert (
        "only one lattice from a file; for them, give -o a folder" in cli("export", two, "--to", to, "-o", output).err
    )
    assert len(lattices_in(output)) == 2


@pytest.mark.parametrize(
    ("to", "word", "warning"),
    [("slf", "'em", "-htk-quotes"), ("slf", "é" * 66, "over 131 bytes"), ("mesh", "é" * 50, "over 99 bytes")],
    ids=range(3),
)
def test_words_that_they_would_misread_are_told(to, word, warning, save, cli):
    assert warning in cli("export", save(samples.slf(1).replace("café", word)), "--to", to, "-o", "-").err
    assert warning not in cli("export", save(samples.slf(1)), "--to", to, "-o", "-").err


def test_srilm_reads_each_row_of_a_mesh(cli, tmp_path):
    cli("export", DATA / "lattices", "--to", "mesh", "-o", tmp_path / "out")
    for file in (tmp_path / "out").iterdir():
        name, count, total, *rows = (line.split() for line in file.read_text(encoding="utf-8").splitlines())
        assert (name, count[0], total) == (["name", file.stem], "numaligns", ["posterior", "1"])
        aligns = [row for row in rows if row[0] == "align"]
        assert [int(row[1]) for row in aligns] == list(range(int(count[1])))
        for row in aligns:
            assert len(set(row[2::2])) == len(row[3::2]), "a repeated word would replace the earlier one"
            assert math.fsum(map(float, row[3::2])) == pytest.approx(1, abs=1e-3)
        for row in (row for row in rows if row[0] != "align"):
            assert (row[0], len(row)) == ("info", 9) and row[2] in aligns[int(row[1])][2::2]
