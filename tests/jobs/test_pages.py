"""The lines of a page: matrices that join it, language models across their ends, and trellises."""

import math
import struct
from dataclasses import replace

import numpy as np
import pytest

from helpers.pages import valid_tree, write_layout
from lattice_store.handwriting.trellis import trellis_of
from lattice_store.model.lattice import Origin
from lattice_store.recognizers.readings import arcs_of
from lattice_store.recognizers.word_graph import WordGraph

LETTERS = ["<blank>", " ", *"abcdefghijklmnopqrstuvwxyz"]
MODEL = """\\data\\
ngram 1=8
ngram 2=3

\\1-grams:
-1 </s>
-99 <s> 0
-1 dear -0.5
-1 deer 0
-1.2 sir 0
-1 sip 0
-1 my 0
-1 go 0

\\2-grams:
-0.1 dear sir
-0.1 <s> my
-0.3 sir go

\\end\\
"""


def matrix_of(text):
    """In a pair of letters in brackets, the first is a little likelier."""
    frames = []
    for part in text.replace("[", "|[").replace("]", "|").split("|"):
        for choices in [part[1:]] if part.startswith("[") else part:
            frames += [dict(zip(choices, (0.55, 0.45) if choices[1:] else (1,), strict=True)), {"<blank>": 1}]
    return np.log([[it.get(letter, 0) + 1e-9 for letter in LETTERS] for it in frames])


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "model.arpa").write_text(MODEL)
    (folder := tmp_path / "lines").mkdir()
    write_layout(folder / "letter.xml", {"top": (100, 0, 800, 50), "bottom": (100, 60, 700, 110)}, (900, 200))
    np.savez(folder / "letter.npz", bottom=matrix_of("si[pr] go"), top=matrix_of("my dear"), tokens=LETTERS)
    return folder


def test_matrices_join_their_page_by_the_ids_of_their_lines(cli, folder, tmp_path):
    rows = cli.rows("decode", folder)
    assert [(it["lattice"], it["text"]) for it in rows] == [("letter-top", "my dear"), ("letter-bottom", "sip go")]
    left, top, right, bottom = rows[0]["words"][1]["box"]
    assert (top, bottom, rows[0]["words"][1]["start"]) == (0, 50, None) and 300 <= left <= 400 and right >= 750
    other = write_layout(tmp_path / "other.xml", {"top": (0, 0, 9, 9)}, (9, 9))
    assert "no page has a line bottom" in cli("decode", folder, "--layout", other, status=1).err


@pytest.mark.parametrize("kind", ["page", "alto"])
def test_an_export_has_the_alternatives_and_is_a_layout_again(cli, folder, tmp_path, kind):
    cli("export", folder, "--to", kind, "-o", path := tmp_path / f"letter.{kind}.xml")
    valid_tree(path)
    assert [it["text"] for it in cli.rows("decode", path, "--nbest", 3)] == ["my dear", "sip go", "sir go"]
    assert cli.rows("decode", folder, "--layout", path) == cli.rows("decode", folder)
    (tmp_path / "a.ctm").write_text("a 1 0 1 word\n")
    assert "no page with boxes" in cli("export", tmp_path / "a.ctm", "--to", kind, "-o", "-", status=1).err


def test_pylaias_archive_joins_its_page(cli, folder):
    (folder / "letter.npz").unlink()
    (folder / "syms.txt").write_text(
        "".join(f"{it} {at}\n" for at, it in enumerate(["<ctc>", "<space>", *LETTERS[2:]]))
    )
    data = b""
    for name, text in (b"letter.bottom.jpg", "sir"), (b"lines/letter.top", "dear"):
        rows = matrix_of(text).astype("<f4")
        data += name + b" \0BFM " + struct.pack("<bibi", 4, len(rows), 4, len(LETTERS)) + rows.tobytes()
    (folder / "out.ark").write_bytes(data)
    assert cli("decode", folder, "--format", "text").out == "letter-top dear\nletter-bottom sir\n"
    (folder / "out.ark").write_bytes(data[:-1])
    assert "cut short after 1 matrices" in cli("decode", folder, status=1).err


@pytest.mark.parametrize("options", [(), ("--engine", "networkx"), ("--nbest", 2), ("--full-history",)])
@pytest.mark.parametrize("count", [1, 2])
def test_a_language_model_crosses_line_ends(cli, folder, options, count):
    rows = cli.rows("decode", folder, *("--lm", folder.parent / "model.arpa") * count, *options)
    top, bottom = (it for it in rows if it["rank"] == 1)
    assert (top["text"], bottom["text"]) == ("my dear", "sir go")
    assert top["lm"] / math.log(10) == pytest.approx(-0.1 - 1 - 1.5)  # and then "sip", the next line's own best
    assert bottom["lm"] / math.log(10) == pytest.approx(-0.1 - 0.3 - 1)


def test_a_stored_line_keeps_the_words_around_it_and_their_ngrams(cli, database, folder):
    cli("load", folder, "--corpus", "c", "--lm", model := folder.parent / "model.arpa")
    model.unlink()
    [row] = cli.rows("find", "sir", "--corpus", "c", "--lattice", "letter-bottom")
    odds = 0.45 / 0.55 * 10 ** (0.7 * (-0.1 - 0.3 + 1.5 + 1))
    assert row["probability"] == pytest.approx(1 / (1 + odds ** (-1 / 0.7)), abs=1e-4)


def test_a_lines_trellis_has_the_words_that_stand_for_one_of_its_best():
    texts = {"my dear sir": -3, "my deer sir": -6, "my dearsir": -7, "my dear sip": -9, "dear sir": -10}
    readings = [[(it, nats / len(text.split())) for it in text.split()] for text, nats in texts.items()]
    (graph := WordGraph()).add_window(arcs_of(readings, [(0, 1), (2, 3), (4, 5)]), 1, 6)
    line = graph.lattice("line", Origin())
    found = trellis_of(replace(line, origin=Origin(outline=[0, 0, 9, 9]))).positions
    expected = [[("my", -1)], [("dear", -1), ("deer", -4)], [("sir", -1), ("sip", -7)]]
    assert [[it[:2] for it in position.candidates] for position in found] == expected
