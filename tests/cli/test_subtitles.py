"""`decode --format srt|vtt`, read back by FFmpeg."""

import re
from itertools import pairwise

import av
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lattice_store.model.cues import LINE_CHARACTERS, MAX_SECONDS, PAUSE_SECONDS, TimedWord, cut_cues

MARKUP = ["<b>bold</b>", "a-->b", "R&amp;", r"{\an8}top", "1<2"]


def timed(texts, pauses=None):
    words, now = [], 0.0
    for at, text in enumerate(texts):
        now += (pauses or {}).get(at, 0)
        words.append(TimedWord(text, now, now := now + 0.25))
    return words


@pytest.fixture
def subtitles(cli, tmp_path):
    def run(lines, output_format, status=0):
        (tmp_path / "in.ctm").write_text("\n".join(lines))
        return cli("decode", tmp_path / "in.ctm", "--format", output_format, status=status)

    return run


@given(
    st.lists(
        st.tuples(st.sampled_from(["a", "word,", "longer.", "x" * 20, "y" * 50]), st.sampled_from([0, 0, 0.1, 0.6, 1]))
    )
)
def test_cues_hold_every_word_and_keep_the_limits(spoken):
    words = timed([text for text, _ in spoken], dict(enumerate(pause for _, pause in spoken)))
    cues = cut_cues(words)
    assert [word for cue in cues for line in cue.lines for word in line.split()] == [it.text for it in words]
    assert all(one.end_seconds <= other.start_seconds for one, other in pairwise(cues))
    for cue in cues:
        assert len(cue.lines) <= 2
        assert all(len(line) <= LINE_CHARACTERS or " " not in line for line in cue.lines)
        assert cue.end_seconds - cue.start_seconds <= MAX_SECONDS
    after_pauses = {
        it.start_seconds for last, it in pairwise(words) if it.start_seconds - last.end_seconds >= PAUSE_SECONDS
    }
    assert after_pauses <= {cue.start_seconds for cue in cues}


def test_a_long_stretch_is_cut_at_its_pause_or_full_stop():
    assert len(cut_cues(timed(["word"] * 20, {7: 0.3}))[0].lines[0].split()) == 7
    assert cut_cues(timed(["word"] * 5 + ["end."] + ["word"] * 14))[0].lines[-1].endswith("end.")


def test_channels_are_merged_and_speakers_named(subtitles):
    lines = "r A 0.5 0.5 Hello, 1 lex Ann", "r A 3661 0 bye 1 lex Ann", "r B 1.2 0.3 Hi 1 lex <Bo>"
    assert subtitles(lines, "srt").out == (
        "1\n00:00:00,500 --> 00:00:01,000\nHello,\n\n2\n00:00:01,200 --> 00:00:01,700\nHi\n\n"
        "3\n01:01:01,000 --> 01:01:01,500\nbye\n\n"
    )
    assert subtitles(lines, "vtt").out.startswith(
        "WEBVTT\n\n00:00:00.500 --> 00:00:01.000\n<v Ann>Hello,\n\n00:00:01.200 --> 00:00:01.700\n<v &lt;Bo&gt;>Hi\n\n"
    )


@pytest.mark.parametrize("output_format", ["srt", "vtt"])
def test_text_stays_text(output_format, subtitles, cli, tmp_path):
    lines = [f"r 1 {2 * at}.0 1.0 {word}" for at, word in enumerate(MARKUP)]
    path = tmp_path / f"out.{output_format}"
    path.write_text(subtitles(lines, output_format).out, encoding="utf-8")

    with av.open(str(path)) as file:
        events = [it.ass.decode().split(",", 8)[8] for packet in file.demux() for it in packet.decode()]

    # FFmpeg gives ASS, which has escapes of its own.
    assert [re.sub("\u2060|" + r"\\(?=[{}])|(?<=\{)\{\}", "", it) for it in events] == MARKUP
    assert cli.rows("decode", path)[0]["text"].split() == MARKUP


def test_what_subtitles_cannot_hold(subtitles, cli, tmp_path):
    result = subtitles(["one 1 0.0 1.0 a", "two 1 0.0 1.0 b"], "srt", status=1)
    assert result.out == "1\n00:00:00,000 --> 00:00:01,000\na\n\n"
    assert "one recording, here one, so two is left out" in result.err
    (tmp_path / "hyp.trn").write_text("no times (u1)\n")
    assert "has no times" in cli("decode", tmp_path / "hyp.trn", "--format", "vtt", status=1).err
