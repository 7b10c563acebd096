"""Files as their programs really write them."""

import json

import numpy as np
import pytest

from helpers.sounds import SPEECH, write_sound
from lattice_loaders.finding import read_file
from lattice_store.media.audio import Recording
from lattice_store.options.reading import Reading
from lattice_store.support.errors import InputError
from loaders.reading_help import best, lattice_in, lattices_in, refusal


def srt(*cues):
    """A cue is its text, which lasts two seconds; or its seconds and its text."""
    blocks, now = [], 0.0
    for seconds, text in (it if isinstance(it, tuple) else (2, it) for it in cues):
        start, now = now, now + seconds
        blocks.append(f"{len(blocks) + 1}\n00:00:{start:06.3f} --> 00:00:{now:06.3f}\n{text}\n")
    return "\n".join(blocks)


@pytest.fixture
def decoded(cli, save):
    def decoded(content, name="a.srt"):
        [row] = cli.rows("decode", save(content if isinstance(content, str) else json.dumps(content), name))
        return row

    return decoded


@pytest.mark.parametrize(
    ("cues", "text"),
    [
        (
            ["cast off", (0.01, "cast off"), "cast off\nall lines", "all lines\nall lines", "all lines\nnow"],
            "cast off all lines all lines now",
        ),
        (["one\ntwo", "one\ntwo\nthree", "two\nthree\nfour"], "one two three four"),
        (["No.", "No.", "No.\nNever."], "No. No. No. Never."),
        (["<u>Tie</u> it up.", "Tie it up.", "Tie <u>it</u> up.", "Tie it <u>up.</u>"], "Tie it up."),
        (["<b>Run</b> now!", "<b>Run</b> now!"], "Run now! Run now!"),
        (
            ["[gull cries]", ">> MATE: Who's there?", "(wind)", "\u266a Heave ho \u266a", "It is (I think) me."],
            "Who's there? Heave ho It is (I think) me.",
        ),
        (["Rule one: wait.", "Remember: go.", "Then stop."], "Rule one: wait. Remember: go. Then stop."),
        ([r"over\h\hthe\Nbar"], "over the bar"),
    ],
)
def test_subtitles_give_what_was_said(decoded, cues, text):
    assert decoded(srt(*cues))["text"] == text


def test_highlights_time_their_words(decoded):
    words = decoded(srt("<u>Tie</u> up.", "Tie up.", "Tie <u>up.</u>"))["words"]
    assert [(it["start"], it["end"]) for it in words] == [(0, 2), (4, 6)]


@pytest.mark.parametrize("names", [("Ann Lee", "Bo"), ("[SPEAKER_00]", "[SPEAKER_01]"), ("ann's phone", "bo")])
def test_names_that_open_cue_after_cue_are_speakers(decoded, names):
    words = decoded(srt(f"{names[0]}: High", f"{names[0]}: tide.", f"{names[1]}: Yes."))["words"]
    first, second = (it.strip("[]") for it in names)
    assert [(it["word"], it["speaker"]) for it in words] == [("High", first), ("tide.", first), ("Yes.", second)]


def test_teams_pads_no_time_and_an_interjection_breaks_no_turn(decoded):
    cues = "0:0:1.0 --> 0:0:4.50\n<v A>high", "0:0:2.0 --> 0:0:2.500\n<v B>yes", "0:0:4.50 --> 0:0:5.0\n<v A>tide"
    row = decoded("\n\n".join(["WEBVTT", *cues]), "a.vtt")
    assert (row["text"], row["words"][0]["end"]) == ("high tide yes", 4.05)


def test_each_speakers_tier_is_read_but_not_a_translation(decoded):
    tiers = {"Ann": (0, 1, "ready"), "Ann-de": (0, 1, "fertig"), "Bo": (1, 2, "yes")}
    body = "".join(f'"IntervalTier" "{name}" 0 2 1 {a} {b} "{text}"\n' for name, (a, b, text) in tiers.items())
    words = decoded(f'File type = "ooTextFile"\n"TextGrid"\n0 2 <exists> 3\n{body}', "a.TextGrid")["words"]
    assert [(it["word"], it["speaker"]) for it in words] == [("ready", "Ann"), ("yes", "Bo")]


def test_pages_are_read_in_their_stated_order(save):
    word = '<Word><Coords points="{0},0 {0},9"/><TextEquiv><Unicode>{1}</Unicode></TextEquiv></Word>'.format
    line = f"{word(50, 'tide')}{word(0, 'high')}<TextEquiv><Unicode>high tide</Unicode></TextEquiv>"
    page = f"<PcGts><Page><TextRegion><TextLine>{line}</TextLine></TextRegion></Page></PcGts>"
    assert best(lattice_in(save(page))).text == "high tide"
    blocks = "".join(f'<TextBlock ID="{it}"><TextLine><String CONTENT="{it}"/></TextLine></TextBlock>' for it in "xyz")
    order = '<ReadingOrder><OrderedGroup><ElementRef REF="z"/><ElementRef REF="x"/></OrderedGroup></ReadingOrder>'
    lines = lattices_in(save(f"<alto>{order}<Layout><Page>{blocks}</Page></Layout></alto>"))
    assert [best(it).text for it in lines] == ["z", "x", "y"]


def test_whispers_pieces_are_joined_across_segments(decoded):
    pieces = [" It", "'s", " Whit", "by", "."]
    segments = [{"offsets": {"from": 100 * at, "to": 100 * at + 100}, "text": it} for at, it in enumerate(pieces)]
    chunks = [{"timestamp": [at / 10, at / 10 + 0.1], "text": it} for at, it in enumerate(pieces)]
    for content in {"transcription": segments}, {"text": "".join(pieces), "chunks": chunks}:
        row = decoded(content, "a.json")
        assert (row["text"], row["words"][1]["start"], row["words"][1]["end"]) == ("It's Whitby.", 0.2, 0.5)


def test_whispers_times_come_on_one_clock(decoded, save):
    tokens = [{"text": " Ahoy", "offsets": {"from": 0, "to": 400}}]
    vad = {"transcription": [{"offsets": {"from": 9000, "to": 9500}, "text": " Ahoy", "tokens": tokens}]}
    assert [(it["start"], it["end"]) for it in decoded(vad, "a.json")["words"]] == [(9, 9.4)]
    chunks = [{"timestamp": it[:2], "text": it[2]} for it in [(22, 26, " a b"), (26, 0, ""), (1, 2, " c")]]
    assert decoded({"text": "", "chunks": chunks}, "a.json")["words"][2]["start"] == 27
    assert "run back from 22 to 1 s at chunk 2" in refusal(save(json.dumps({"text": "", "chunks": chunks[::2]})))


def test_speechmatics_drafts_are_skipped_and_its_marks_attach(decoded):
    def result(content, **more):
        return {"start_time": 0, "end_time": 1, "alternatives": [{"content": content}], **more}

    final = [
        result("half"),
        result("-", attaches_to="both"),
        result("tide"),
        result("5"),
        result("%", attaches_to="previous"),
    ]
    messages = {"message": "AddPartialTranscript", "results": final[:1]}, {"message": "AddTranscript", "results": final}
    assert decoded("\n".join(map(json.dumps, messages)), "a.json")["text"] == "half-tide 5%"


def test_a_word_of_no_length_is_shown_long_enough(cli, save):
    assert "00:00:03,000 --> 00:00:03,500" in cli("decode", save("a 1 3 0 aye\n", "a.ctm"), "--format", "srt").out


def test_byte_pieces_spell_characters_across_tokens(decoded):
    matrix = {
        "tokens": ["<pad>", "\u0120fj", "\u00c3", "\u00b6rd"],
        "logits": (9 * np.eye(4))[[0, 1, 2, 3, 0]].tolist(),
    }
    assert decoded(matrix, "a.json")["text"] == "fj\u00f6rd"


def test_sizes_that_are_only_declared_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.empty((10**7, 10**7, 0)))
    assert "empty array" in refusal(tmp_path / "a.npy")
    with pytest.raises(InputError, match="rate of 2 Hz"):
        Recording(write_sound(tmp_path / "a.wav", np.zeros(100), 2, "pcm_s16le")).samples()


def test_joined_recordings_are_whole(tmp_path):
    speech = Recording(SPEECH).samples()
    links = [write_sound(tmp_path / f"{at}.ogg", speech[: 16000 * 4], 16000, "libopus").read_bytes() for at in range(2)]
    (tmp_path / "chain.ogg").write_bytes(b"".join(links))
    whole = Recording(tmp_path / "chain.ogg").samples()
    assert np.array_equal(Recording(tmp_path / "chain.ogg").samples(5, 6), whole[80000:96000]) and len(whole) > 96000
    (tmp_path / "twice.mp3").write_bytes(SPEECH.read_bytes() * 2)
    twice = Recording(tmp_path / "twice.mp3")
    assert (sum(map(len, twice.blocks())) // 16000, twice.damage) == (16, None)


def test_a_transport_stream_is_a_recording(tmp_path):
    [media] = read_file(write_sound(tmp_path / "news.ts", Recording(SPEECH).samples(), 16000, "aac"), Reading())
    assert (media.id, media.path.name) == ("news", "news.ts")


def test_find_claims_no_absence_where_it_could_not_search(cli, save):
    files = save("a 1 0 1 aye\n", "a.ctm"), save("", "b.ctm")
    assert "no lattice that could be searched holds 'nay'\n" in cli("find", "nay", *files, status=1).err
    assert "no lattice holds 'nay'" in cli("find", "--phrases", save("aye\nnay\n"), files[0]).err
