import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import strategies
from helpers.brute_force import walks
from lattice_loaders.lattices.common import pieces
from lattice_store.options.reading import Reading

# The pieces of each convention, and how its own tools join a line of them.
CONVENTIONS = {
    "\u2581": (("\u2581a", "\u2581", "b"), lambda line: line.replace(" ", "").replace("\u2581", " ")),
    "@@": (("a@@", "b"), lambda line: re.sub("@@( |$)", "", line)),
    "##": (("##a", "b"), lambda line: re.sub("(^| )##", "", line)),
    "+": (("a+", "+b", "+c+", "d"), lambda line: re.sub(r"\+ \+|\+ | \+|\+", "", line)),
    "</w>": (("a</w>", "b"), lambda line: line.replace(" ", "").replace("</w>", " ")),
    "<space>": (("<space>", "a", "b"), lambda line: line.replace(" ", "").replace("<space>", " ")),
}
TABLE = "lattice,position,word,score\nu,1,\u2581low,1\nu,2,\u2581ti,1\nu,3,de,0.75\nu,3,me,0.25\n"


@pytest.mark.parametrize("mark", CONVENTIONS)
@given(data=st.data())
@settings(max_examples=40)
def test_joining_keeps_every_path_and_score(mark, data):
    words, join = CONVENTIONS[mark]
    lattice = data.draw(strategies.lattices(words).filter(pieces.piece_mark))

    def paths(of, spell):
        found = walks(of, of.scales)
        return sorted((spell(" ".join(it.words)).split(), round(it.acoustic, 6), round(it.lm, 6)) for it in found)

    assert paths(pieces.with_pieces_joined(lattice, Reading()), str) == paths(lattice, join)


def test_only_evident_pieces_are_joined(save, cli):
    assert cli.rows("find", "low tide", save(TABLE))[0]["probability"] == pytest.approx(0.75)
    path = save("text,score\nan A+ or B+ in C++,-1\n")
    assert cli.rows("decode", path)[0]["text"] == "an A+ or B+ in C++"
    assert cli.rows("decode", path, "--join-pieces")[0]["text"] == "an Aor Bin C++"


def test_too_many_words_are_refused(save, cli, monkeypatch):
    monkeypatch.setattr(pieces, "MAX_JOINED_ARCS", 1000)
    path = save(TABLE + "".join(f"u,{at},{it},1\n" for at in range(4, 40) for it in "ab"))
    assert "--prune-beam" in cli("decode", path, "--join-pieces", status=1).err
