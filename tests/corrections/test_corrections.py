"""Corrections as pure functions, against plain lists of words and against every path of a lattice."""

from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from helpers import strategies
from helpers.brute_force import walks
from lattice_store.corrections.differences import Edit, edits_to, pieces_of, with_edits
from lattice_store.corrections.overlay import overlaid
from lattice_store.corrections.placing import corrected, correction_at, joined, place, span_of, span_through
from lattice_store.model.document import Document
from lattice_store.model.path import Path, Token
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError
from lattice_store.support.spelling import plain_form

TEXTS = st.lists(st.sampled_from(["a", "b", "C", "d."]), max_size=8).map(" ".join)


def path_of(text, starts=None, timed=True, **notes):
    """A word a second, unless `starts` says otherwise; each lasts 0.8 s."""
    tokens = []
    for at, word in enumerate(text.split()):
        start = at if starts is None else starts[at]
        times = (start, start + 0.8) if timed else (None, None)
        tokens.append(Token(plain_form(word), *times, 0, 0, at, at + 1, annotations={"written": word, **notes}))
    return Path("u", 1, 0, 0, 0, tuple(tokens))


def after(path, corrections, text):
    """The corrections once the transcript has been edited to read so."""
    placed = place(corrections, path.tokens)
    [edits] = edits_to(Document("u", [corrected(path, placed)]), pieces_of(text))
    return with_edits(path.tokens, placed, edits)


def reading(path, corrections):
    return corrected(path, place(corrections, path.tokens)).text


@given(TEXTS, st.lists(TEXTS, min_size=1, max_size=4), st.booleans())
def test_any_series_of_edits_reads_as_the_last(first, texts, timed):
    path, corrections = path_of(first, timed=timed), []
    for text in texts:
        assume(text and (len(text) < 4 or not text.isupper()))
        corrections = after(path, corrections, text)
        assert reading(path, corrections) == text


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.sampled_from([None, None, 0, 1, 2]), st.booleans()), min_size=3, max_size=15), st.booleans()
)
def test_a_pages_second_download_adds_only_what_is_new(changes, timed):
    """Gaps and words take turns. Each is left, or gets so many new words, in the first download or only later."""
    path = path_of(" ".join(f"w{at}" for at in range(len(changes) // 2)), timed=timed)
    page, first, expected = [], [], []
    for at, (count, is_early) in enumerate(changes):
        words = [f"w{at // 2}"] * (at % 2) if count is None else [f"n{at}x{it}" for it in range(count)]
        expected += words
        if count or (count == 0 and at % 2):
            page.append(correction_at(path.tokens, at // 2, (at + 1) // 2, " ".join(words)))
            first += page[-1:] * is_early
    corrections = []
    for download in first, page, page:
        placed = place(corrections, path.tokens)
        tokens = corrected(path, placed).tokens
        edits = [
            Edit(*(span_through(it, path.tokens, placed) or span_of(it, tokens)), it.text) for it in joined(download)
        ]
        corrections = with_edits(path.tokens, placed, edits)
        assert download is first or reading(path, corrections).split() == expected


def test_only_what_differs_is_stored_and_each_word_keeps_its_time():
    path = path_of("he met mister thorn ton in the large")
    corrections = after(path, [], "He met Mr. Thornton in the lodge today.")
    assert [(it.was, it.text, it.start, it.end) for it in corrections] == [
        ("he", "He", 0, 0.8),
        ("mister thorn ton", "Mr. Thornton", 2, 4.8),
        ("large", "lodge today.", 7, 7.8),
    ]
    assert after(path, corrections, "He met Mr. Thornton in the lodge today.") == corrections
    assert after(path, corrections, "He met Mr. Thornton in the large") == corrections[:2]


def test_an_inserted_word_takes_only_the_time_that_it_needs():
    [it] = after(path_of("one three", starts=[0, 30]), [], "one two three")
    assert (it.was, it.start, it.end) == ("", 0.8, 1.01)


@pytest.mark.parametrize("text", ["he met brown then we left", "HE MET BROWN THEN WE LEFT"])
def test_a_text_without_capitals_or_punctuation_keeps_the_transcripts(text):
    path = path_of("He met Braun. Then we left.")
    assert reading(path, after(path, [], text)) == "He met Brown. Then we left."


def test_punctuation_that_stands_alone_is_no_new_word():
    path = path_of("well . yes")
    assert after(path, [], "well . yes") == []
    assert [(it.was, it.text) for it in after(path, [], "well . yes !")] == [("yes", "yes !")]


def test_a_script_without_spaces_is_corrected_by_its_words():
    path = path_of("我们 去 背景 了", joined=True)
    [it] = after(path, [], "我们去北京了")
    assert (it.was, it.text, reading(path, [it])) == ("背景", "北京", "我们去北京了")


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(
    ("again", "starts"),
    [
        ("so we met thorn ton at noon", [-1, 0, 1, 1.8, 2.2, 3, 4]),
        ("we met thornton at noon", None),
        ("we met at noon", [0, 1, 3, 4]),
    ],
)
def test_a_correction_finds_its_place_in_another_recognition(again, starts, timed):
    corrections = after(path_of("we met thorton at noon", timed=timed), [], "we met Thornton at noon")
    assert reading(path_of(again, starts, timed), corrections).endswith("we met Thornton at noon")


def test_an_insertion_does_not_double_a_word_that_is_now_recognized():
    corrections = after(path_of("in lodge now", starts=[0, 0.8, 2]), [], "in the lodge now")
    assert reading(path_of("in the lodge now", starts=[0, 0.6, 1.2, 2]), corrections) == "in the lodge now"


def test_times_do_not_count_in_another_recording():
    [it] = after(path_of("we met thorton at noon"), [], "we met Thornton at noon")
    it = replace(it, audio_digest="old")
    assert place([it], path_of("some other talk of ships").tokens, "new") == []
    [trimmed] = place([it], path_of("met thorton at noon").tokens, "new")
    assert (trimmed.low, trimmed.tokens[0].start_seconds) == (1, 1)


def test_a_part_is_refused_unless_its_times_say_which():
    document = Document("u", [path_of(" ".join(f"w{at}" for at in range(60)))])
    with pytest.raises(InputError, match="only a part"):
        edits_to(document, pieces_of("w20 new w22"))
    assert [it[:3] for it in edits_to(document, pieces_of("w20 new w22", (20, 23)))[0]] == [(21, 22, "new")]


def test_new_words_go_to_the_line_that_they_stand_on():
    document = Document("page", [path_of("dear sir", timed=False), path_of("write soon", timed=False)])
    pieces = [it for line in ("dear sir John", "please write soon") for it in pieces_of(f"\n{line}")]
    assert [[it[:3] for it in edits] for edits in edits_to(document, pieces)] == [[(2, 2, "John")], [(0, 0, "please")]]


@given(strategies.lattices(), strategies.scales, st.data())
def test_every_path_reads_as_corrected_and_keeps_its_odds(lattice, scales, data):
    assume(scales.acoustic_scale)
    [best] = best_paths(lattice, Scoring(scales))
    assume(best.tokens)
    low = data.draw(st.integers(0, len(best.tokens) - 1))
    high = data.draw(st.integers(low + 1, len(best.tokens)))
    correction = correction_at(best.tokens, low, high, data.draw(st.sampled_from(["", "x", "x y"])))
    new, expected = tuple(correction.text.split()), Counter()
    for walk in walks(lattice, scales):
        arcs = [it for it in walk.arcs if lattice.word_at(it)]
        middles = [(lattice.time_at(lattice.source[it]) + lattice.time_at(lattice.target[it])) / 2 for it in arcs]
        before = [word for word, at in zip(walk.words, middles, strict=True) if at < correction.start]
        later = [word for word, at in zip(walk.words, middles, strict=True) if at >= correction.end]
        expected[(*before, *new, *later), round(walk.score + scales.word_penalty * len(new), 6)] += 1
    changed = overlaid(lattice, scales, best.tokens, place([correction], best.tokens))
    assert Counter((it.words, round(it.score, 6)) for it in walks(changed, scales)) == expected
