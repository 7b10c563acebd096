"""Candidate tables and references."""

import math

import pytest

from lattice_loaders.transcripts.references import read_references
from lattice_store.support.errors import InputError
from loaders import samples
from loaders.reading_help import best, lattice_in, lattices_in, read_all, refusal, scores

HEADER = "lattice,position,word,score\n"


@pytest.mark.parametrize(
    "text",
    [
        "lattice\tposition\tword\tscore\none\t1\tcafé\t0.75\none\t1\trival\t0.25\n",
        "sep=;\nMy results;;;\n\nScore;WORD; Position ;Lattice\n0,75;café;1;one\n;;;\n\n2,5E-1;rival;1,0;one\n",
        '"lattice","position","word","score",""\n"one", 1, "café","0,75",\n"one",1,rival,25%,\n',
        'note,lattice,position,word,score\n"two\nlines",one,1,café,.75\n,one,1,rival,.25\n',
        f"{HEADER}one,1,café,0.75\n\ufeff{HEADER}# a remark\none,1,rival,0.25\n",
        "lattice position word score\none  1 café 0.75\none 1 rival 0.25\n",
        'lattice,position,word,score,note\none,1,café,.75,"two\n\nlines"\none,1,rival,.25,\n',
        f"{HEADER}one,1,café,0.75\none,1,rival,0.25\nTotal,2,,1.00\n",
        f"```csv\n{HEADER}one,1,café,0.75\none,1,rival,0.25\n```\n",
    ],
    ids=range(9),
)
def test_tables_as_spreadsheets_save_them(text, save):
    lattice = lattice_in(save(text))
    assert (lattice.id, lattice.digest) == ("one", lattice_in(save(samples.candidates(1))).digest)


@pytest.mark.parametrize("separator", "\t,;")
def test_odd_words_stay_words(separator, save):
    cells = ["null", "NA", "007", '"', '""""', '"a', 'b"', "=1+1", "nan", "None", "#", '"x,;y"', "1e5"]
    rows = "".join(separator.join(["007", str(position), cell, "1"]) + "\n" for position, cell in enumerate(cells))
    lattice = lattice_in(save(HEADER.replace(",", separator) + rows))
    assert (lattice.id, best(lattice).text) == ("007", 'null NA 007 " " "a b" =1+1 nan None # x,;y 1e5')


def test_bare_quotes_in_the_last_column_swallow_no_rows(save):
    lattice = lattice_in(save('position,score,word\n1,1,"so\n\n# a remark\n2,1,total\n3,1,long"\n4,1,"\n'))
    assert best(lattice).text == '"so total long" "'


def test_a_row_of_totals_is_named_and_does_not_turn_probabilities_into_logs(save, log):
    lattice = lattice_in(save("lattice,text,score\na,x,0.75\na,y,0.5\nTotal,,1.25\n"))
    assert scores(lattice) == pytest.approx({"x": math.log(0.75), "y": math.log(0.5)})
    assert ":4: skipped, as a row of totals" in log.text


def test_rows_in_any_order_with_gaps_empty_words_and_phrases(save):
    first, second = lattices_in(save(HEADER + "b,10,New York,1\na,1,x,1\nb,2,,0.5\nb,2,in,0.25\nb,2,never,0\n"))
    assert (first.id, second.id) == ("b", "a")
    assert scores(first) == pytest.approx({"New York": math.log(0.5), "in New York": math.log(0.25)})
    assert best(first).words == ("New", "York")


def test_log_scores_need_their_option(save):
    path = save(HEADER + "a,1,x,-2\nb,1,y,-3\n")
    assert "--log-scores" in refusal(path)
    assert list(map(scores, lattices_in(path, log_scores=True))) == [{"x": -2}, {"y": -3}]


def test_a_bad_row_fails_only_its_lattice(save):
    bad, zero, good = read_all(save(HEADER + "a,1,x,high\nc,1,x,0\nd,1,x,1\n"))
    assert ":2: expected a number as score, found 'high'" in bad.message
    assert "has probability 0" in zero.message
    assert good.id == "d"


def test_tables_that_cannot_be_used(save):
    assert "holds no lattice" in refusal(save(HEADER))
    assert refusal(save(HEADER + "a,1,x,1\n,2,y,1\n")).startswith("3: the row names no lattice")
    assert refusal(save(HEADER + "a,1,x,0,5\n")).startswith("2: the row has 5 cells")
    assert "two columns are named score" in refusal(save("position,word,score,Score\n1,a,1,1\n"))
    assert "it lacks position" in refusal(save("lattice,word,score\na,x,1\n"))


@pytest.mark.parametrize(
    "text",
    [
        "a  null\t007 (uh)\n\nb\nc so\n",
        ";; a remark\n<s> null 007 (uh) </s> (a)\n(b)\nso(c) \n",
        "Lattice;Text\na;null 007 (uh)\nb;\nc;so\n",
        'lattice,text\na,"null 007\n(uh)"\nb,\nc,so\n',
    ],
)
def test_references(text, save):
    assert read_references(save(text)) == {"a": "null 007 (uh)", "b": "", "c": "so"}


@pytest.mark.parametrize(
    ("text", "message"),
    [("a x\na y\n", ":2: 'a' has a second"), ("x (a)\ny (b)\nz\n", ":3: expected `words"), ("\n", "no references")],
)
def test_bad_references(text, message, save):
    with pytest.raises(InputError, match=message):
        read_references(save(text))


@pytest.mark.parametrize(
    ("rows", "column", "read"),
    [
        ("position,word,score,token\n1,,1,a\n2,{},1,b\n", "word", lattice_in),
        ("score,text,hypothesis\n-1,,a\n-2,{},b\n", "text", lattice_in),
        ("id,Transcript,sentence\none,,a\ntwo,{},b\n", "transcript", read_references),
    ],
)
def test_a_column_of_words_that_is_empty_throughout_is_named(save, caplog, rows, column, read):
    read(save(rows.format("b"), "table.csv"))
    assert "is empty" not in caplog.text
    read(save(rows.format(""), "table.csv"))
    assert f"table.csv:3: the column {column} is empty" in caplog.text
