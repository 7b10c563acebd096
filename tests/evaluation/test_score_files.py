"""`score` and `compare` on files, with no database."""

import json
from pathlib import Path

import jiwer
import pytest

from helpers.samples import read_tsv
from lattice_store import Store

STM = """;; two speakers
call A ann 0 2 <o,f0> Good { morning / evening }
call A gap 2 4 IGNORE_TIME_SEGMENT_IN_SCORING
call A bo 4 6 (uh) th- thanks;tag
"""
CTM = """call 1 0.1 0.4 GOOD 0.9
call 1 1 0.5 EVENING 0.8
call 1 2.5 1 NOISE 0.9
call 1 4.2 0.3 THE 0.3
call 1 5 0.5 THANKS 1
"""
SRT = "1\n00:00:00,000 --> 00:00:02,000\n- Twenty pears,\nplease!\n\n2\n00:00:03,000 --> 00:00:04,000\nThanks.\n"


def whisper(*words):
    timed = [
        {"word": f" {it}", "start": at, "end": at + 0.5, "probability": 0.9 - at / 10} for at, it in enumerate(words)
    ]
    text = " " + " ".join(words)
    return json.dumps({"text": text, "segments": [{"start": 0, "end": len(words), "text": text, "words": timed}]})


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, text):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
        return name

    yield write
    assert not (tmp_path / "unused-home").exists()


@pytest.fixture
def score(cli):
    def run(heard, said, *flags, fields=("errors", "words")):
        [row] = cli.rows("score", heard, "--references", said, *flags)
        return tuple(row[key] for key in fields)

    return run


def test_the_published_pairs(score, write, shared):
    for row in read_tsv(shared / "ctc/public/expected-pairs.tsv"):
        lines = (shared / "ctc/public" / row["file"]).read_text(encoding="utf-8").splitlines()
        said, heard = ([it[3:] for it in lines if it.startswith(mark)] for mark in ("L:", "P:"))
        files = [
            write(name, "".join(f"u{at} {it}\n" for at, it in enumerate(texts)))
            for name, texts in [("h", heard), ("r", said)]
        ]
        *_, edits, words, wer, char_edits, characters, cer = row.values()

        found = [
            score(*files, "--unit", unit, "--normalize", "none", fields=("errors", "words", "wer"))
            for unit in ("word", "char")
        ]

        assert found[0] == (int(edits), int(words), pytest.approx(float(wer), abs=5e-5))
        stray = sum(
            len(it) - len(" ".join(it.split())) for it in said
        )  # spaces that part no words: only Bentham has any
        assert found[1][:2] == (pytest.approx(int(char_edits), abs=stray), int(characters) - stray)
        assert found[1][2] == pytest.approx(float(cer), abs=5e-5 + stray / int(characters))


def test_characters_are_counted_as_in_jiwer(score, write):
    said, heard = ["a kettle", "of tea", "hot"], ["akettles", "", "h o t"]
    files = (
        write(name, "".join(f"u{at} {it}\n" for at, it in enumerate(texts)))
        for name, texts in [("h", heard), ("r", said)]
    )
    fields = "substitutions", "deletions", "insertions"
    peer = jiwer.process_characters(said, heard)
    assert score(*files, "--unit", "char", fields=("wer", *fields)) == (peer.cer, *(getattr(peer, it) for it in fields))


def test_stm_is_scored_by_time(cli, score, write):
    files = write("a.ctm", CTM), write("a.stm", STM)
    assert score(*files, fields=("errors", "words", "segments", "oracle_errors")) == (2, 5, 2, 2)
    assert score(*files, "--optional-words") == (1, 5)
    assert score(*files, "--optional-words", "--fragments") == (0, 5)
    assert score(write("late.ctm", CTM.replace(" 1 0.5 EV", " 4 0.1 EV")), files[1], "--fragments") == (2, 5)
    rows = cli.rows("score", files[0], "--references", files[1], "--by-speaker")
    assert [(row["speaker"], row["errors"], row["words"]) for row in rows] == [("ann", 0, 2), ("bo", 2, 3)]
    assert score(write("a.txt", "call good morning (uh) th- thanks\n"), files[1]) == (0, 5)


def test_the_results_of_one_vosk_recording_are_scored_together(score, write):
    results = [
        {"result": [{"conf": 1, "start": at, "end": at + 1, "word": it}], "text": it} for at, it in enumerate("ab")
    ]
    heard = write("talk.json", "\n".join(map(json.dumps, results)))
    assert score(heard, write("r.stm", "talk 1 s 0.0 3.0 a b\n"), fields=("errors", "words", "lattices")) == (0, 2, 2)


def test_the_words_of_an_engine_are_plain_unless_a_style_is_named(score, write):
    heard = write("order.json", whisper("20", "Pears,", "please.", "Thanks!"))
    for said in write("truth.srt", SRT), write("r.txt", "order Twenty pears , please! Thanks.\n"):
        assert score(heard, said) == (1, 4)
        assert score(heard, said, "--normalize", "english") == (0, 4)
    assert score(heard, write("prose.txt", "20 pears,\nplease. Thanks!\n"), "--normalize", "none") == (1, 4)


def test_confidences_follow_their_words_through_normalization(cli, score, write):
    files = write("u.json", whisper("twenty", "one", "won't")), write("r.txt", "u 22 will not\n")
    expected = (0.8 + 2 * 0.3) / 3  # 21 is wrong at the lesser confidence; "will" and "not" are right at 0.7
    assert score(*files, "--normalize", "english", "--plot", "p.svg", fields=["ece"]) == (pytest.approx(expected),)
    assert "<svg" in Path("p.svg").read_text()
    assert "no confidences" in cli("score", files[1], "--references", files[1], "--plot", "q.svg", status=1).err
    logs = cli("score", write("l.ctm", "u 1 0.0 1.0 22 -3.5\n"), "--references", files[1])
    assert "outside 0 to 1" in logs.err
    assert "ECE" not in logs.out


def test_what_is_missing_on_either_side(score, write):
    said, fields = write("r.txt", "u1 a b\nu2 c\n"), ("errors", "words", "no_path", "no_reference")
    assert score(write("h.txt", "u1 a b\nu3 d\n"), said, fields=fields) == (1, 3, ["u2"], ["u3"])
    assert score("h.txt", said, "--lattice", "u1", fields=fields) == (0, 2, [], [])
    assert score(write("out/u1.json", whisper("a", "b")), said, fields=fields) == (0, 2, [], [])
    assert score("out", said, fields=fields) == (1, 3, ["u2"], [])


def test_lattice_files_are_decoded(score, samples, write):
    said, fields = write("r.txt", "007 recognize speech\nhello a nice speech\n"), ("errors", "oracle_errors")
    assert score(samples[0], said, fields=fields) == (5, 1)
    assert score(samples[0], said, "--lm", samples[1], fields=fields) == (1, 1)


def test_a_model_chooses_among_the_readings_of_a_transcript(score, samples, write):
    words = [{"word": it, "start": at, "end": at + 1} for at, it in enumerate(["recognize", "beach"])]
    readings = [
        {"transcript": f"recognize {it}", "confidence": sure, "words": [words[0], words[1] | {"word": it}]}
        for it, sure in [("beach", 0.6), ("speech", 0.4)]
    ]
    heard = write("u.json", json.dumps({"metadata": {}, "results": {"channels": [{"alternatives": readings}]}}))
    said = write("r.txt", "u recognize speech\n")
    assert score(heard, said, fields=("errors", "oracle_errors")) == (1, 0)
    assert score(heard, said, "--lm", samples[1]) == (0, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("score h.txt", "give --references"),
        ("score h.txt --references r.txt --run x", "--corpus and --run go together"),
        ("score other.txt --references r.txt", "no id of the files (x1) is the id of a reference (u1)"),
        ("score h.txt r.txt --references r.txt", "hold 'u1' twice"),
        ("score h.txt --references absent.txt", "absent.txt"),
        ("score h.txt absent.txt --references r.txt", "absent.txt"),
        ("score h.txt --references r.txt --lattice u9", "no lattice 'u9'"),
        ("score h.txt --references r.txt --by-speaker --alignments", "give one of them"),
        ("compare h.txt --references r.txt", "two files or folders"),
    ],
)
def test_bad_requests(arguments, message, cli, write):
    write("h.txt", "u1 a"), write("r.txt", "u1 b"), write("other.txt", "x1 a")
    assert message in cli(*arguments.split(), status=1).err


def test_compare(cli, write):
    said = write("r.txt", "u1 green kettle\nu2 tea\nu3 hot\n")
    first, second = (
        write("a.txt", "u1 grey kettle\nu2 tea\n"),
        write("b.trn", "Green kettle. (u1)\nsea (u2)\nhot (u3)\n"),
    )

    [row] = cli.rows("compare", first, second, "--references", said, "--normalize", "basic")

    assert [row[key] for key in ("first_errors", "second_errors", "better", "worse", "words")] == [2, 1, 2, 1, 4]
    assert (row["first_run"], row["first_no_path"]) == ("a.txt", ["u3"])
    assert row["wer_change_low"] < row["wer_change"] == -0.25 < row["wer_change_high"]
    assert len(cli.rows("compare", first, second)[0]["changed"]) == 3
    assert "change in CER" in cli("compare", first, second, "--references", said, "--unit", "char").out
    with Store() as store:
        assert store.compare(first, second, references=said, normalize="basic").iloc[0].to_dict() == row
        assert store.score(first, references={"u1": "grey kettle", "u2": "sea"})["errors"].item() == 1
        assert store.score(inputs=[first], references=said)["errors"].item() == 2
