"""What was printed or corrected is what is searched, shown and exported."""

import json
import math
import shutil

import docx
import pytest

from helpers.samples import slf
from lattice_store import Store


def found(cli, phrase, *flags):
    return {it["lattice"]: round(it["probability"], 4) for it in cli.rows("find", phrase, "--corpus", "c", *flags)}


def text(cli, lattice, *flags, to="text"):
    return cli("export", "--corpus", "c", "--lattice", lattice, "--to", to, "-o", "-", *flags).out


def write_call(path, turns):
    """Deepgram's JSON. A turn is a speaker and a text; a word takes half a second."""
    words = [(speaker, word) for speaker, said in turns for word in said.split()]
    rows = [
        {
            "word": word.lower().strip(".,"),
            "punctuated_word": word,
            "start": at / 2,
            "end": at / 2 + 0.4,
            "confidence": 0.9,
            "speaker": speaker,
        }
        for at, (speaker, word) in enumerate(words)
    ]
    channel = {
        "alternatives": [
            {"transcript": " ".join(it["punctuated_word"] for it in rows), "confidence": 0.9, "words": rows}
        ]
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"metadata": {"request_id": "r"}, "results": {"channels": [channel]}}))
    return path


@pytest.fixture
def call(cli, database, tmp_path):
    path = write_call(tmp_path / "call.json", [(0, "Hello, Mr. Thorton."), (1, "Good morning to you.")])
    cli("load", path, "--corpus", "c")
    return path


def test_an_adopted_run_needs_no_option_and_no_model(cli, runs, samples, cypher, tmp_path):
    assert text(cli, "007") == "[00:00:00] wreck a nice beach\n"
    assert text(cli, "007", "--run", "rescored") == "[00:00:00] recognize speech\n"
    plain, scored = found(cli, "speech"), found(cli, "speech", "--lm", samples[1])
    assert scored == found(cli, "speech", "--run", "rescored") != plain
    steeper = found(cli, "speech", "--lm", samples[1], "--acoustic-scale", 3)

    (tmp_path / "hot.txt").write_text("unheard\n")
    cli(
        "decode",
        "--corpus",
        "c",
        "--run",
        "r",
        "--lm",
        samples[1],
        "--hotwords",
        tmp_path / "hot.txt",
        "--make-current",
    )
    cli("delete", "run", "r", "--corpus", "c", "--yes")
    samples[1].unlink()
    (tmp_path / "hot.txt").unlink()
    assert (found(cli, "speech"), found(cli, "speech", "--acoustic-scale", 3)) == (scored, steeper)
    assert found(cli, "speech", "--run", "plain") == found(cli, "speech", "--lm", "none") == plain
    assert cli("decode", "--corpus", "c", "--lattice", "007", "--format", "text").out == "007 recognize speech\n"
    assert cypher("MATCH (:Lattice {id: '007'})-[:CURRENT]->(it) RETURN it.text AS it") == [{"it": "recognize speech"}]
    cli("export", "--corpus", "c", "--to", "slf", "-o", tmp_path / "out")
    assert cli.rows("decode", tmp_path / "out")[0]["text"] == "recognize speech"


def test_the_words_of_an_adopted_rescorer_are_found_without_it(cli, runs):
    with Store() as store:
        store.decode(
            corpus="c", rescorer=lambda texts: [9.0 * (it == "recognize beach") for it in texts], make_current=True
        )
    [row] = cli.rows("find", "recognize beach", "--corpus", "c")
    assert row["in_best_path"] and row["probability"] > 0.9 and len(row["hits"]) == 1
    assert not cli.rows("find", "wreck", "--corpus", "c")[0]["in_best_path"]


def test_one_lattice_does_not_shrink_a_run(cli, runs, samples, cypher):
    def paths():
        return [it["text"] for it in cli.rows("query", "best-paths", "--param", "corpus=c", "--param", "run=rescored")]

    before, one = paths(), ["decode", "--corpus", "c", "--run", "rescored", "--lattice", "007", "--format", "srt"]
    assert "recognize speech" in cli(*one).out
    assert "would lose them" in cli(*one, "--lm-scale", 0, status=1).err
    assert paths() == before
    cypher("MATCH ()-[it:ARC {word: 'recognize'}]->() DELETE it")
    assert "wreck a nice" in cli(*one, "--lm", samples[1]).out
    assert paths() == ["wreck a nice speech", before[1]]


def test_an_edit_in_cypher_is_followed_by_limit_review_and_export(cli, database, cypher, tmp_path):
    for name, odds in {"a": 0.9, "b": 0.8, "e": 0.005}.items():
        (tmp_path / f"{name}.slf").write_text(slf([(0, 1, "card", math.log(odds)), (0, 1, "cart", math.log(1 - odds))]))
    cli("load", tmp_path, "--corpus", "c")
    cli("decode", "--corpus", "c", "--run", "p", "--store-posteriors")
    assert found(cli, "card", "--limit", 1) == {"a": 0.9}
    cypher("MATCH (:Lattice {id: 'e'})-[:HAS_STATE]->()-[it:ARC {word: 'cart'}]->() DELETE it")
    assert found(cli, "card", "--limit", 1) == found(cli, "card", "--limit", 1) == {"e": 1}
    assert text(cli, "e") == "[00:00:00] card\n"
    with Store() as store:
        for run in None, "p":
            assert [it.word for it in store.review(corpus="c", lattice="e", run=run).sections[0].places] == ["card"]
        store.correct({"b": "Card."}, "c")
    assert found(cli, "card", "--limit", 2) == {"b": 1, "e": 1}


@pytest.mark.parametrize("to", ["text", "srt", "vtt", "docx"])
def test_an_export_comes_back_edited(cli, call, cypher, tmp_path, to):
    [row] = cli.rows("export", "--corpus", "c", "--to", to, "-o", tmp_path / "out")
    assert cli.rows("correct", row["file"], "--corpus", "c") == []
    if to == "docx":
        file = docx.Document(row["file"])
        assert [it.text for it in file.paragraphs][::2] == ["call", "[00:00:01] Speaker 1: Good morning to you."]
        file.paragraphs[1].runs[1].text = "Hello, Mr. Thornton!"
        file.save(row["file"])
    else:
        [path] = (tmp_path / "out").iterdir()
        path.write_bytes(path.read_bytes().replace(b"Thorton.", b"Thornton!").replace(b"\n", b"\r\n"))
    [made] = cli.rows("correct", tmp_path / "out", "--corpus", "c")
    assert [made[it] for it in ("was", "text", "start", "end")] == ["Thorton.", "Thornton!", 1.0, 1.4]
    assert (
        text(cli, "call") == "[00:00:00] Speaker 0: Hello, Mr. Thornton!\n[00:00:01] Speaker 1: Good morning to you.\n"
    )


def test_corrections_are_certain_outlive_a_reload_and_can_be_taken_back(cli, call, cypher, census, tmp_path):
    def current():
        return cypher("MATCH (:Lattice)-[:CURRENT]->(it) RETURN it.text AS it")[0]["it"]

    first = census()
    (tmp_path / "fixed.txt").write_text("call Hello, Mr. Thornton. Good morning.\n")
    cli("correct", tmp_path / "fixed.txt", "--corpus", "c")
    assert found(cli, "Thornton") == found(cli, "thornton") == {"call": 1}
    assert (found(cli, "mr thornton good"), found(cli, "thorton"), found(cli, "you")) == ({"call": 0.81}, {}, {})
    assert cypher("MATCH ()-[it:ARC {word: 'thorton'}]->() RETURN count(it) AS n") == [{"n": 1}]

    cypher("MATCH (it:Document) SET it.project = 'ports'")
    cli(
        "load", write_call(call, [(0, "Hullo, Mr. Horton."), (1, "Good morning to you.")]), "--corpus", "c", "--replace"
    )
    assert current() == "Hullo, Mr. Thornton. Good morning."
    assert cypher("MATCH (:Lattice)-[:PART_OF]->(it) RETURN it.project AS it") == [{"it": "ports"}]
    listed = cli.rows("list", "correction", "--corpus", "c")
    assert [(it["name"], it["text"]) for it in listed] == [
        ("call:1", "Thornton."),
        ("call:2", "morning."),
        ("call:3", ""),
    ]
    cli("delete", "correction", "call:1", "--corpus", "c", "--yes")
    assert (current(), found(cli, "thornton")) == ("Hullo, Mr. Horton. Good morning.", {})
    cli("delete", "corrections", "call", "--corpus", "c", "--yes")
    assert census() == first
    cli("correct", tmp_path / "fixed.txt", "--corpus", "c")
    assert "server compact" in cli("delete", "document", "call", "--corpus", "c", "--yes").err
    assert census() == {"Corpus": 1}


def test_bad_files_are_named_and_change_nothing(cli, call, runs, tmp_path):
    files = {
        "call.txt": "",
        "stray.txt": "Some words.",
        "cut.json": '{"lattice_store_corrections": [{"la',
        "call.docx": "no",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    errors = cli("correct", *(tmp_path / it for it in files), "--corpus", "c", status=1).err
    for problem in (
        "call.txt: has no words",
        "stray.txt: is named for no",
        "cut.json:1: is damaged",
        "call.docx: cannot be read",
    ):
        assert problem in errors
    assert cli.rows("list", "correction") == []


def test_files_of_one_name_are_two_documents(cli, database, tmp_path):
    monday, tuesday = (
        write_call(tmp_path / "calls" / it / "audio.json", [(0, f"On {it}")]) for it in ("monday", "tuesday")
    )
    assert [it["document"] for it in cli.rows("find", "on", tmp_path / "calls")] == ["monday/audio", "tuesday/audio"]
    for path, name in (monday, "audio"), (tuesday, "tuesday/audio"):
        assert cli.rows("load", path, "--corpus", "c")[0]["lattice"] == name
    cli("load", tuesday, "--corpus", "c", "--replace")
    assert [(it["lattice"], it["status"]) for it in cli.rows("load", tmp_path / "calls", "--corpus", "c")] == [
        ("audio", "unchanged"),
        ("tuesday/audio", "unchanged"),
    ]
    cli("export", "--corpus", "c", "--to", "srt", "-o", tmp_path / "out")
    edited = tmp_path / "out" / "tuesday" / "audio.srt"
    edited.write_text(edited.read_text().replace("tuesday", "Tuesday"))
    assert [it["lattice"] for it in cli.rows("correct", tmp_path / "out", "--corpus", "c")] == ["tuesday/audio"]


def test_ids_meet_across_folders_and_suffixes(cli, tmp_path):
    for day in "monday", "tuesday":
        write_call(tmp_path / "calls" / day / "audio.wav.json", [(0, f"On {day}")])
        (tmp_path / "truth" / day).mkdir(parents=True)
        (tmp_path / "truth" / day / "audio.en-US.vtt").write_text(f"WEBVTT\n\n00:00.000 --> 00:01.000\nOn {day}\n")
    [row] = cli.rows("score", tmp_path / "calls", "--references", tmp_path / "truth")
    assert (row["words"], row["errors"]) == (4, 0)
    assert (
        cli.rows("decode", write_call(tmp_path / "call.2024.01.05.json", [(0, "Hi")]))[0]["lattice"]
        == "call.2024.01.05"
    )


def test_no_output_replaces_an_input_or_opens_a_private_file(cli, samples, tmp_path):
    (tmp_path / "said.txt").write_text("hello nice speech\n")
    for suffix, command in {
        "html": ["review", "{}", "-o"],
        "svg": ["draw", "{}", "-o"],
        "json": ["tune", "{}", "--references", tmp_path / "said.txt", "-o"],
        "png": ["score", "{}", "--references", tmp_path / "said.txt", "--plot"],
        "srt": ["export", "{}", "--to", "srt", "-o"],
    }.items():
        (folder := tmp_path / suffix).mkdir()
        own = shutil.copy(samples[0] / "hello.slf", folder / f"hello.{suffix}")
        for source in own, folder:
            assert "is an input" in cli(*(source if it == "{}" else it for it in command), own, status=1).err
        assert own.read_bytes() == (samples[0] / "hello.slf").read_bytes()
    (page := tmp_path / "page.html").touch(mode=0o600)
    cli("review", samples[0], "-o", page)
    assert (page.stat().st_mode & 0o777, page.stat().st_size > 0) == (0o600, True)
