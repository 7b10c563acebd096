"""What a page is given, with no browser."""

import base64
import json
import re
import wave

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from helpers.strategies import WORDS, lattices, make_lattice
from lattice_store import Store
from lattice_store.demo.script import DATA
from lattice_store.evaluation.matching import Matcher
from lattice_store.evaluation.reference import Reference
from lattice_store.media.audio import Recording
from lattice_store.model.reference_text import ReferenceText
from lattice_store.pictures.review import media, sounds
from lattice_store.pictures.review.errors import mark_errors
from lattice_store.pictures.review.places import places_of
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.best_paths import paths_of
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring

WHALE = DATA / "lattices/whale.slf.gz"


def marked(lattice, words, form="none"):
    posteriors = forward_backward(expand(lattice, Scoring()))
    [path] = with_confidences(paths_of(posteriors.expansion), posteriors)
    places = places_of(path.tokens, posteriors)
    reference = Reference(ReferenceText.of_text("test", " ".join(words)), [words], Matcher(form))
    mark_errors(places, path.tokens, reference, lattice)
    return path, places


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page.read_text())[1])


def write_tone(path, rate=22_050, width=2):
    """Three seconds of stereo, silent but from 1 to 1.5 s."""
    seconds = np.arange(3 * rate) / rate
    samples = np.repeat(0.5 * np.sin(2000 * seconds) * ((seconds >= 1) & (seconds < 1.5)), 2)
    data = (samples * 2**31).astype("<i4").view(np.uint8).reshape(-1, 4)[:, -width:] ^ (128 * (width == 1))
    with wave.open(str(path), "wb") as file:
        file.setparams((2, width, rate, 0, "NONE", ""))
        file.writeframes(data.tobytes())
    return path


def loud_stretch(peaks):
    loud = np.flatnonzero(np.frombuffer(peaks, np.uint8) > 128)
    return loud[0] / 100, (loud[-1] + 1) / 100


@given(lattices(), st.lists(st.sampled_from([*WORDS, "absent"]), max_size=7))
def test_the_marks_spell_the_reference_with_the_fewest_errors(lattice, words):
    path, places = marked(lattice, words)
    assert [word for it in places for word in (it.word if it.right is None else it.right).split()] == words
    assert sum(it.errors or 0 for it in places) == Levenshtein.distance(path.words, words)
    for place in places:
        assert place.confidence + sum(it.probability for it in place.alternatives) <= 1 + 1e-5
        assert (place.found == "offered") == any(it.word and it.word == place.right for it in place.alternatives)
        assert place.found == "absent" or "absent" not in (place.right or "")


def test_a_right_word_counts_only_where_the_lattice_has_it():
    arcs = [(0, 1, "a", 0, 0), (0, 1, "rare", -40, 0), (1, 2, "b", 0, 0), (1, 2, "c", -1, 0), (2, 3, "d", 0, 0)]
    _, places = marked(make_lattice(arcs), ["rare", "c", "rare"])
    assert [it.found for it in places[1::2]] == ["lattice", "offered", "absent"]


def test_of_equal_alignments_that_with_the_offered_word_is_taken():
    for offered in 0, 1:
        arcs = [(0, 1, "any", 0, 0), (1, 2, "one", 0, 0), (offered, offered + 1, "anyone", -1, 0)]
        _, places = marked(make_lattice(arcs), ["anyone"])
        assert [it.right for it in places[1::2]] == ["anyone" if at == offered else "" for at in range(2)]


def test_normalized_words_are_compared_as_score_does():
    lattice = make_lattice([(at, at + 1, word, 0, 0) for at, word in enumerate(["twenty", "one", "colors", "ran"])])
    _, places = marked(lattice, ["21", "Colours", "run."], "english")
    assert [(it.word, it.right, it.errors) for it in places if it.right is not None] == [("ran", "run", 1)]


@pytest.mark.parametrize("width", [1, 2, 3])
def test_peaks_lie_where_the_sound_is(width, tmp_path):
    tone = write_tone(tmp_path / "tone.wav", width=width)
    assert loud_stretch(sounds.peaks_of(Recording(tone).blocks())) == pytest.approx((1, 1.5), abs=0.011)
    assert loud_stretch(sounds.peaks_of(Recording(tone).blocks(0.75, 2))) == pytest.approx((0.25, 0.75), abs=0.011)


def test_an_embedded_recording_keeps_its_times(cli, tmp_path):
    tone = write_tone(tmp_path / "tone.wav")
    cli("review", WHALE, "--audio", tone, "--embed", "-o", tmp_path / "page.html")
    copy = base64.b64decode(re.search(r'data-type="audio/mpeg">(.*?)<', (tmp_path / "page.html").read_text())[1])
    (tmp_path / "copy.mp3").write_bytes(copy)
    assert loud_stretch(sounds.peaks_of([Recording(tmp_path / "copy.mp3").samples()])) == pytest.approx(
        (1, 1.5), abs=0.011
    )
    assert str(tmp_path) not in (tmp_path / "page.html").read_text()


def test_links_are_relative_and_what_browsers_cannot_play_is_embedded(cli, tmp_path):
    (tmp_path / "sound").mkdir()
    write_tone(tmp_path / "sound/whale.wav")
    (tmp_path / "sound/wind.au").write_bytes(
        b".snd" + np.array([24, 16_000, 3, 8000, 1], ">u4").tobytes() + bytes(16_000)
    )
    (tmp_path / "sound/fog.wav").write_bytes(b"not a recording")
    page = tmp_path / "pages/page.html"
    files = [DATA / f"lattices/{it}.slf.gz" for it in ("whale", "wind", "fog", "pilot")]
    notes = cli("review", *files, "--audio", tmp_path / "sound", "-o", page).err
    assert [it.get("link", "embedded") for it in data_of(page)["sounds"]] == ["../sound/whale.wav", "embedded"]
    assert [it["sound"] for it in data_of(page)["sections"]] == [0, 1, -1, -1]
    assert "fog.wav" in notes and "1 lattice: no recording" in notes

    cli("review", *files, "--audio", tmp_path / "sound/whale.wav", "-o", page)
    assert [it["sound"] for it in data_of(page)["sections"]] == [0, -1, -1, -1]


def test_mistakes_are_named_and_leave_the_old_page(cli, tmp_path, monkeypatch):
    page = tmp_path / "page.html"
    page.write_text("old")
    monkeypatch.setattr(media, "MAX_EMBEDDED_MB", 0.001)
    for arguments, message in [
        ((WHALE, "--run", "r"), "give --corpus"),
        ((WHALE, "--audio", tmp_path / "nowhere"), "check --audio"),
        ((WHALE, "--find", " "), "has 0 words"),
        ((WHALE, "--unit", "char"), "leave out --unit"),
        ((tmp_path / "absent.slf",), "absent.slf"),
        ((WHALE, "--audio", DATA / "recordings", "--embed"), "pass the limit"),
    ]:
        assert message in cli("review", *arguments, "-o", page, status=1).err
    assert "end the name in .html" in cli("review", WHALE, "-o", tmp_path / "whale.slf", status=1).err
    assert page.read_text() == "old"

    assert "absent.slf" in cli("review", WHALE, tmp_path / "absent.slf", "-o", page, status=1).err
    assert [it["id"] for it in data_of(page)["sections"]] == ["whale"]


def test_the_method_writes_what_the_command_does(cli, tmp_path):
    cli("review", WHALE, "--audio", DATA / "recordings", "-o", tmp_path / "command.html")
    with Store() as store:
        store.review(WHALE, audio=DATA / "recordings", output=tmp_path / "method.html")
    assert (tmp_path / "method.html").read_bytes() == (tmp_path / "command.html").read_bytes()
