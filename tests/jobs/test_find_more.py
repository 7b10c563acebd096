"""Search by sound, stars, filters, and the forms of its output."""

import csv
import io
import math
import random
import shutil

import numpy as np
import pytest

from helpers.sounds import SPEECH
from helpers.strategies import make_lattice
from lattice_store import Store
from lattice_store.media.audio import Recording

TEXTS = {
    "a": "Ada: we met mister thorn ton in the harbor",
    "b": "Bo: the less ter was cold and Thorntin left the harbour",
    "c": "Ada: call Thornton now Bo: who is Thornton " + "so " * 30 + "harbor",
    "d": "Bo: nothing like it in newyork",
}
METADATA = "Calls of the spring\r\n\r\nID;Year;Account Manager;Zip;Date\r\n"
METADATA += "a.wav;2019;Zoë;0123;31.01.2019\r\nb;2020;=1+1;;01.02.2020\r\nC;2021;zoë;5;15.02.2020\r\nzz;1;;;\r\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "texts").mkdir()
    for name, text in TEXTS.items():
        lines, speaker = [], None
        for word in text.split():
            speaker = word[:-1] if word.endswith(":") else speaker
            lines += [f"{name} 1 {len(lines) * 0.5} 0.5 {word} 0.81 lex {speaker}\n"] * (not word.endswith(":"))
        (tmp_path / "texts" / f"{name}.ctm").write_text("".join(lines))
    return tmp_path / "texts"


@pytest.fixture(params=["files", pytest.param("corpus", marks=pytest.mark.slow)])
def find(request, cli, folder):
    if request.param == "corpus":
        request.getfixturevalue("database")
        cli("load", folder, "--corpus", "c")
    source = [folder] if request.param == "files" else ["--corpus", "c"]

    def rows(phrase, *flags):
        return cli.rows("find", phrase, *source, *flags)

    rows.text = lambda phrase, *flags, **options: cli("find", phrase, *source, *flags, **options)
    return rows


def hits(rows, field="matched"):
    return [(row["lattice"], hit[field]) for row in rows for hit in row["hits"]]


def test_by_sound_finds_other_spellings_and_one_word_for_two(find):
    rows = find("Thornton", "--by-sound")
    assert hits(rows) == [("c", "thornton"), ("c", "thornton"), ("a", "thorn ton"), ("b", "thorntin")]
    assert [it["probability"] for it in rows] == [find("Thornton")[0]["probability"], 0, 0]
    assert rows[0]["match"] == pytest.approx(math.sqrt(1 - 0.19**2)) and rows[1]["match"] > rows[2]["match"] > 0
    assert rows[1]["hits"][0]["start"] == 1.5
    assert hits(find("Leicester", "--by-sound"))[:1] == [("b", "less ter")]
    assert hits(find("New York", "--by-sound")) == [("d", "newyork")]
    assert hits(find("mister Thorntun", "--by-sound"))[:1] == [("a", "mister thorn ton")]


def test_a_table_with_nothing_likely_shows_the_nearest(find):
    assert "nearest by sound" in (out := find.text("Thorntun").out) and "thornton" in out
    assert "nearest" not in find.text("Thornton").out and find("Thorntun") == []


def test_a_star_stands_for_any_end(find):
    assert hits(find("thornt*")) == [("c", "thornton"), ("c", "thornton"), ("b", "thorntin")]
    assert hits(find("the harb*")) == [("a", "the harbor"), ("b", "the harbour")]
    assert "no sound" in find.text("thornt*", "--by-sound", status=1).err


def test_filters_change_the_probability(find):
    [row] = find("thornton", "--speaker", "bo", "--limit", 1)
    assert (row["probability"], hits([row], "speaker"), hits([row], "start")) == (0.81, [("c", "Bo")], [("c", 2.5)])
    assert hits(find("thornton", "--near", "call", "--within", 1), "start") == [("c", 0.5)]
    assert find("thornton", "--near", "harbor") == []
    [row] = find("thornton", "--near", "harbor", "--within", 60)
    assert (len(row["hits"]), row["match"]) == (2, pytest.approx(0.81 * 0.81))
    assert hits(find("thornton", "--by-sound", "--near", "harbor", "--speaker", "Ada")) == [("a", "thorn ton")]
    assert hits(find("the", "--where", "id>a"), "start") == [("b", 0.0), ("b", 4.0)]
    assert "no document has the property 'year'" in find.text("the", "--where", "year=1", status=1).err


def test_csv_has_a_row_a_hit_and_clips_have_its_sound(find, folder, tmp_path):
    shutil.copy(SPEECH, tmp_path / "c.mp3")
    out = find.text("thornton", "--format", "csv", "--clips", tmp_path / "clips", "--audio", tmp_path).out
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [(it["document"], it["start"], it["speaker"]) for it in rows] == [("c", "0.5", "Ada"), ("c", "2.5", "Bo")]
    assert np.abs(Recording(rows[1]["clip"]).samples() - Recording(SPEECH).samples(2.0, 3.5)).max() < 1e-4
    assert "give --audio" in find.text("harbor", "--clips", tmp_path / "clips", status=1).err


def test_metadata_chooses_documents_for_every_command(cli, database, cypher, folder, tmp_path):
    def chosen(*conditions):
        flags = [part for it in conditions for part in ("--where", it)]
        return "".join(
            it["document"] for it in cli.rows("export", "--corpus", "c", "--to", "text", "-o", tmp_path, *flags)
        )

    cli("load", folder, "--corpus", "c")
    (tmp_path / "calls.csv").write_text(METADATA, encoding="utf-8-sig", newline="")
    assert cli.rows("load-metadata", tmp_path / "calls.csv", "--corpus", "c")[0]["unmatched"] == ["zz"]
    assert cypher("MATCH (it:Document {id: 'a'}) RETURN it {.year, .account_manager, .zip, .date} AS it") == [
        {"it": {"year": 2019, "account_manager": "Zoë", "zip": "0123", "date": "2019-01-31"}}
    ]
    assert [chosen(it) for it in ("year>=2020", "Account Manager=ZOË", "date=2020-02", "zip=", "year<300")] == [
        "bc",
        "ac",
        "bc",
        "bd",
        "",
    ]
    assert chosen("year>2019", "year!=2021") == "b"
    assert [it["lattice"] for it in cli.rows("find", "the", "--corpus", "c", "--where", "year=2020", "--limit", 1)] == [
        "b"
    ]
    cli("decode", "--corpus", "c", "--run", "r")
    assert len(cli.rows("decode", "--corpus", "c", "--run", "r", "--where", "year=2020")) == 1
    assert cli.rows("list", "run", "--corpus", "c")[0]["size"] == 4
    for text, message in (
        ("id,path\na,x", "cannot be named 'path'"),
        ("id,n\na,1\na,2", "calls.csv:3:"),
        ("a,b", "no header"),
    ):
        (tmp_path / "calls.csv").write_text(text)
        assert message in cli("load-metadata", tmp_path / "calls.csv", "--corpus", "c", status=1).err


def test_a_limit_by_sound_gives_the_first_rows(database):
    draw, words = random.Random(0), ["thornton", "thorntin", "thorn", "ton", "tom", "taunton", "the", "john", "jon"]
    arcs = [
        [(at, at + 1, word, -draw.uniform(0, 5), 0) for at in range(4) for word in draw.sample(words, 2)]
        for _ in range(25)
    ]
    with Store() as store:
        store.load([make_lattice(it, f"{copy}{at}") for at, it in enumerate(arcs) for copy in "xy"], "c")
        for phrase in "thornton", "thorntun", "john thorntun":
            everything = store.find(phrase, corpus="c", by_sound=True).to_dict("records")
            assert len(everything) > 12
            for limit in 1, 5, 12:
                assert (
                    store.find(phrase, corpus="c", by_sound=True, limit=limit).to_dict("records") == everything[:limit]
                )
