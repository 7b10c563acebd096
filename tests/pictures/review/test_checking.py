"""A transcript's page, in Chromium."""

import json
import random

import pytest

from helpers.browsing import seconds_heard, write_sweep
from helpers.samples import slf
from lattice_store import BatchError, Store
from lattice_store.demo.script import DATA

WHALE = DATA / "lattices/whale.slf.gz"
TRAPS = [
    "</script><script>alert(1)</script>",
    "<img/src=x/onerror=alert(1)>",
    '"it\'s"',
    "<!--",
    "$data",
    "&amp;",
    "שלום",
]


def write_transcript(path, words):
    """As Whisper writes one. `words` are (text, start, end, probability, speaker)."""
    keys = "word", "start", "end", "probability", "speaker"
    rows = [dict(zip(keys, (f" {text}", *rest), strict=False)) for text, *rest in words]
    text = "".join(row["word"] for row in rows)
    segment = {"start": rows[0]["start"], "end": rows[-1]["end"], "text": text, "words": rows}
    path.write_text(json.dumps({"text": text, "segments": [segment], "language": "en"}))
    return path


@pytest.mark.parametrize("embed", [(), ("--embed",)], ids=["linked", "embedded"])
def test_a_click_plays_the_word_with_its_context(embed, review, cli, harbor):
    storm = DATA / "lattices/storm.slf.gz"
    words = cli.rows("decode", storm, *harbor)[0]["words"]
    [word] = [it for it in words if it["word"] == "harbor"]
    tab = review(storm, *harbor, *embed)

    start, end, marked = tab.listen(tab.word("harbor").click)

    assert start == pytest.approx(word["start"] - 0.5, abs=0.1)
    assert word["end"] + 0.5 <= end < words[-1]["end"]
    heard = [it["word"] for it in words if it["end"] > word["start"] - 0.5 and it["start"] < word["end"] + 0.5]
    assert "harbor" in marked and set(marked) <= set(heard)
    assert tab.locator(".playing").count() == 0
    assert any(url.endswith("/recordings/storm.wav") for url in tab.requests) == (not embed)
    assert tab.locator(".column.selected polygon").count() == 1


def test_playing_on_goes_through_the_recordings_and_a_pause_selects_the_word(review, harbor):
    tab = review(WHALE, DATA / "lattices/wind.slf.gz", *harbor)
    tab.press("ArrowDown", "ArrowLeft", "p")
    tab.locator("article").last.locator(".playing").wait_for()
    tab.press("p")
    assert tab.locator("article").last.locator(".word.selected").count() == 1
    assert tab.evaluate("document.querySelector('audio').paused")


def test_mend_by_keyboard_reload_download_and_score(database, cli, review, harbor, tmp_path):
    ids = "captain", "fog", "whale"
    cli("load", *(DATA / f"lattices/{it}.slf.gz" for it in ids), "--corpus", "c")
    cli("load-references", DATA / "references.txt", "--corpus", "c")
    cli("decode", "--corpus", "c", "--run", "r", *harbor[:2])
    errors = cli.rows("score", "--corpus", "c", "--run", "r")[0]["errors"]
    tab = review("--corpus", "c", "--run", "r", *harbor[2:])
    assert errors == 6 and f"{errors} errors" in tab.text("#summary")

    tab.press("x")
    tab.enter("e", "To")  # captain: ... the tide [] turn
    tab.press("x", "Delete", "x", "Delete", "x")  # fog: ... island [the] [fog] [all] [are]
    assert tab.text("#status").endswith("before, among the choices")
    tab.press(str(tab.texts(".choice :is(bdi, em)").index("before") + 1), "x")
    assert tab.text("#status").endswith("dark, not in the lattice")
    tab.enter("e", "dark.")
    tab.press("x", "2")  # whale: ... [the] morning
    tab.enter("i", "by mistake")
    tab.reload()
    assert tab.texts(".word.changed") == ["To", "the", "fog", "before", "dark.", "this", "by mistake"]
    tab.press("u")
    assert "0 left" in tab.text("#summary") and tab.locator(".wrong").count() == 0

    corrected = tmp_path / "references.txt"
    corrected.write_text(tab.download("5"))
    assert corrected.read_text().splitlines() == [
        line for line in (DATA / "references.txt").read_text().splitlines() if line.startswith(ids)
    ]
    cli("load", corrected, "--corpus", "corrected")
    cli("load-references", DATA / "references.txt", "--corpus", "corrected")
    cli("decode", "--corpus", "corrected", "--run", "r")
    assert cli.rows("score", "--corpus", "corrected", "--run", "r")[0]["errors"] == 0
    cli("load-references", corrected, "--corpus", "c")
    assert cli.rows("score", "--corpus", "c", "--run", "r")[0]["errors"] == errors


def test_next_goes_by_doubt_and_marks_need_no_colour(review, tmp_path):
    odds = {"Sure,": 0.99, "third": 0.85, "first": 0.2, "second.": 0.5}
    words = [(word, at, at + 0.5, p) for at, (word, p) in enumerate(odds.items())]
    tab = review(write_transcript(tmp_path / "talk.json", words))
    styles = tab.locator("main .word:not([hidden])").evaluate_all(
        "words => words.map(it => getComputedStyle(it)).map(it => it.textDecorationLine + ' ' + it.textDecorationStyle)"
    )
    assert styles == ["none solid", "underline dotted", "underline wavy", "underline wavy"]
    seen = []
    for key in "n", "Enter", "n", "Shift+N":
        tab.press(key)
        seen.append(tab.text(".word.selected"))
    assert seen == ["first", "second.", "third", "second."]
    assert tab.text("#summary") == "1 of 3 doubtful places checked"


def test_choices_have_the_probabilities_of_the_confusion_network(review, cli, samples):
    lattice = samples[0] / "hello.slf"
    first = cli.rows("decode", lattice, "--method", "mbr")[0]["words"][0]
    tab = review(lattice)
    shares = [first["confidence"], first["alternatives"][0]["posterior"]]
    assert tab.texts(".choice bdi") == ["nice", "a"] == tab.texts(".column.selected bdi")
    assert tab.texts(".choice small") == [f"{it:.0%}" for it in shares] == ["62%", "38%"]
    tab.press("Space", "2", "Shift+I", "Escape", "ArrowRight", "Backspace", "u", "u", "Shift+U")
    assert tab.download("5") == "hello a speech\n"


def test_a_stored_run_shows_its_own_words_and_confidences(runs, review, cypher):
    cypher("MATCH (it:Token {word: 'recognize'}) SET it.confidence = 0.123")
    tab = review("--corpus", "c", "--run", "rescored", "--lattice", "007")
    assert tab.text("main p") == "recognize speech"
    assert tab.texts(".choice small")[0] == "12%"
    assert review("--corpus", "c", "--run", "plain", "--lattice", "007").texts("main .word:not(.gap)")[0] == "wreck"


def test_edits_reach_other_tabs_and_a_new_page_but_not_other_words(review, samples):
    first = review(samples[0])
    second = review(samples[0] / "007.slf")
    second.enter("e", "reckon")
    first.word("reckon").wait_for()
    assert review(samples[0]).texts(".word.changed") == ["reckon"]
    assert review(samples[0], "--lm", samples[1]).texts(".word.changed") == []


def test_subtitles_equal_those_of_decode_and_follow_edits(review, cli, tmp_path):
    draw, words, time = random.Random(3), [], 0.0
    for at in range(300):
        start = time + draw.choice([0, 0, 0, 0, 0.02, 0.1, 0.3] * 5 + [0.8, 2])
        time = start + draw.randint(5, 60) / 100
        text = draw.choice(["a", "harbor", "Extraordinarily", "so,", "end.", "<b>x</b>", "a-->b", "R&D", "𠮷野"])
        words.append((text, round(start, 2), round(time, 2), 0.95, f"Ann <{at // 70 % 2}>"))
    file = write_transcript(tmp_path / "talk.json", words)
    tab = review(file)
    assert tab.texts(".speaker") == ["Ann <0>", "Ann <1>"] * 2 + ["Ann <0>"]
    for key, name in ("2", "srt"), ("3", "vtt"):
        assert tab.download(key) == cli("decode", file, "--format", name).out
    tab.enter("e", "Two words")
    assert tab.download("2").splitlines()[2].startswith("Two words")


def test_text_and_names_are_never_markup(database, cli, review, tmp_path):
    name = "<b>\"שלום' #1 %20?&$title"
    arcs = [(at, at + 1, f"w{at}", -1.0) for at in range(len(TRAPS))]
    (tmp_path / f"{name}.slf").write_text(slf(arcs))
    (tmp_path / f"{name}.wav").write_bytes((DATA / "recordings/whale.wav").read_bytes())
    cli("load", tmp_path / f"{name}.slf", "--corpus", "</title>" + name)
    with database.session() as session:
        session.run("MATCH ()-[arc:ARC]->() SET arc.word = $words[toInteger(right(arc.word, 1))]", words=TRAPS)
    tab = review("--corpus", "</title>" + name)
    assert tab.title() == tab.text("h1") == "</title>" + name
    assert tab.texts("main .word") == TRAPS == tab.texts("#strip bdi")
    assert tab.text("main h2") == name and tab.locator("b, img").count() == 0
    assert tab.listen(lambda: tab.press("Space"))[1] >= 1
    tab.enter("e", '<i>"x" (y)')

    (tmp_path / "corrected.txt").write_text(tab.download("5"))
    cli("load-references", tmp_path / "corrected.txt", "--corpus", "</title>" + name)
    [row] = cli.rows("query", "--cypher", "MATCH (it:Lattice) RETURN it.reference AS text")
    assert row["text"].split() == ['<i>"x', "y", *TRAPS[1:]]


def test_right_to_left_text_reads_and_steps_from_the_right(review, tmp_path):
    words = [(word, at, at + 1, 0.5) for at, word in enumerate(["שלום", "עולם", "New", "York", "a\u202eb", "cd"])]
    tab = review(write_transcript(tmp_path / "talk.json", words))
    left = {word: tab.word(word).bounding_box()["x"] for word in ("שלום", "עולם", "New", "York", "ab", "cd")}
    assert sorted(left, key=left.get) == ["New", "York", "ab", "cd", "עולם", "שלום"]
    tab.press("ArrowLeft")
    assert tab.text(".word.selected") == "עולם"


def test_a_transcript_with_no_words_can_be_typed(review, tmp_path):
    (tmp_path / "quiet.slf").write_text(slf([(0, 1, "!NULL", 0)]))
    tab = review(tmp_path / "quiet.slf")
    tab.press("n", "ArrowRight", "ArrowDown")
    tab.enter("e", "hello there")
    assert tab.download("5") == "quiet hello there\n"


def test_a_phone_shows_every_control(review, harbor):
    tab = review(DATA / "lattices", *harbor, "--references", DATA / "references.txt")
    tab.set_viewport_size({"width": 360, "height": 640})
    tab.get_by_role("button", name="Next doubt").click()
    boxes = [it.bounding_box() for it in tab.locator("nav button, .word.selected").all()]
    assert all(it["x"] >= 0 and it["x"] + it["width"] <= 360 and it["y"] + it["height"] <= 640 for it in boxes)
    assert tab.evaluate("document.documentElement.scrollWidth") == 360
    assert tab.locator("main").bounding_box()["height"] > 180


def test_a_notebook_shows_the_page_with_its_sound(open_page, tmp_path):
    with Store() as store, pytest.raises(BatchError, match="absent") as raised:
        store.review([WHALE, tmp_path / "absent.slf"], audio=DATA / "recordings")
    (tmp_path / "notebook.html").write_text(raised.value.results._repr_html_())
    tab = open_page(tmp_path / "notebook.html")
    frame = tab.frames[1]
    frame.locator("main .word").get_by_text("whale").click()
    frame.locator(".playing").wait_for()
    assert frame.evaluate("document.querySelector('audio').src").startswith("blob:")


def test_edits_are_guarded_until_downloaded_and_then_reach_the_store(runs, cli, review, tmp_path):
    def warns():
        return not tab.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")

    tab = review("--corpus", "c")
    assert not warns()
    tab.press("n")
    tab.enter("e", "Whitby,")
    tab.enter("i", "at last")
    assert warns()
    assert tab.download("5").count("\n") == 1  # the transcript that nobody checked is no reference
    (tmp_path / "corrections.json").write_text(tab.download("1"))
    assert not warns()
    assert cli.rows("correct", tmp_path / "corrections.json", "--corpus", "c")
    assert cli.rows("correct", tmp_path / "corrections.json", "--corpus", "c") == []
    [row] = cli.rows("find", "whitby at last", "--corpus", "c")
    assert row["probability"] == 1
    (tmp_path / "transcript.txt").write_text(tab.download("4"))
    assert cli.rows("correct", tmp_path / "transcript.txt", "--corpus", "c") == []
    assert "Whitby, at last" in review("--corpus", "c").text("main")


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [("a.mp3", "libmp3lame", {"is_variable": True}), ("a.webm", "libopus", {"start_seconds": 5})],
)
def test_a_file_that_browsers_seek_in_wrongly_is_heard_at_the_word(review, tmp_path, name, codec, options):
    (tmp_path / "a.ctm").write_text("a 1 4 1 early\na 1 21 1 late\n")
    tab = review(tmp_path / "a.ctm", "--audio", write_sweep(tmp_path / name, codec, **options))
    heard, due = seconds_heard(tab, tab.word("late").click, 20.5)
    assert heard == pytest.approx(due, abs=0.4)


def test_an_edit_keeps_marks_and_capitals_and_nothing_typed_is_lost(review, tmp_path):
    text = "He took the street, in time. Then left"
    words = [(it, at, at + 0.5, 0.5) for at, it in enumerate(text.split())]
    tab = review(write_transcript(tmp_path / "talk.json", [*words, ("later.", 40, 41, 0.99)]))
    assert "No recording was found" in tab.text(".lack")
    tab.enter("e", "she")
    tab.word("street,").dblclick()
    tab.keyboard.insert_text("road")
    tab.get_by_role("button", name="Keep").click()
    tab.word("time.").click()
    tab.press("Delete")
    tab.word("left").click()
    tab.enter("i", "(it\u2019s)")
    tab.enter("i", "so")
    assert tab.download("4").splitlines()[1] == "She took the road, in. Then left (it\u2019s) so"
    assert tab.download("5") == "talk she took the road in then left it's so later\n"
    assert " --> 00:00:08,130\n" in tab.download("2")
    tab.press("u", "u", "u")
    assert "in time. Then" in tab.text("main")
    tab.get_by_role("button", name="Redo").click()
    assert "in. time." in tab.text("main") and tab.texts(".deleted") == ["time."]
    tab.press("n", *["Enter"] * 6)
    assert "No doubt is left" in tab.text("#summary")


def test_a_call_reads_by_turns(review, tmp_path):
    (tmp_path / "call.ctm").write_text("call A 0 1 hello\ncall A 9 1 bye\ncall B 4 1 yes\n")
    tab = review(tmp_path / "call.ctm")
    assert (tab.texts("main p"), tab.texts(".speaker")) == (
        ["hello", "yes", "bye"],
        ["Channel A", "Channel B", "Channel A"],
    )
    tab.press("ArrowRight")
    assert tab.text(".word.selected") == "yes"
