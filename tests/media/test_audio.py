"""Decoding sound: every container gives the same samples at the same times."""

import numpy as np
import pytest

from helpers.sounds import write_sound
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.recordings import audio
from lattice_store.media.audio import Recording
from lattice_store.support.errors import InputError


def beep(rate, seconds=4):
    """440 Hz from 2.5 s to 3 s."""
    time = np.arange(seconds * rate) / rate
    return 0.5 * np.sin(2 * np.pi * 440 * time) * ((time >= 2.5) & (time < 3))


def assert_beeps(samples, at_seconds):
    [loud] = (abs(samples) > 0.5 * abs(samples).max()).nonzero()
    assert [loud[0] / 16000, loud[-1] / 16000] == pytest.approx([at_seconds, at_seconds + 0.5], abs=0.03)
    assert abs(np.fft.rfft(samples[loud[0] :][:4000])).argmax() * 4 == 440


@pytest.mark.parametrize(
    ("name", "codec", "rate", "channels"),
    [
        ("a.wav", "pcm_s16le", 16000, 1),
        ("a.wav", "pcm_u8", 11025, 2),
        ("a.wav", "pcm_mulaw", 8000, 1),
        ("a.wav", "pcm_s24le", 96000, 8),
        ("a.wav", "pcm_f32le", 44100, 6),
        ("a.flac", "flac", 48000, 2),
        ("a.mp3", "libmp3lame", 44100, 2),
        ("a.m4a", "aac", 32000, 1),
        ("a.ogg", "flac", 22050, 1),
        ("a.opus", "libopus", 48000, 2),
        ("a.aiff", "pcm_s16be", 22050, 1),
        ("a.mp4", "aac", 48000, 6),
        ("a.mkv", "libopus", 48000, 1),
    ],
)
def test_any_container_rate_and_number_of_channels(tmp_path, name, codec, rate, channels):
    sound = np.zeros((channels, 4 * rate))
    sound[min(channels - 1, 2)] = beep(rate)
    path = write_sound(tmp_path / name, sound, rate, codec, video=name[-3:] in ("mp4", "mkv"))
    with InputFile(path) as file:
        assert audio.matches(file)
        assert file.stem == "a"
    recording = Recording(path)
    whole = np.concatenate(list(recording.blocks()))
    assert recording.damage is None
    assert len(whole) == pytest.approx(64000, abs=800)
    assert_beeps(whole, 2.5)
    stretch = Recording(path).samples(2.25, 3.5)
    assert len(stretch) == 20000
    assert_beeps(stretch, 0.25)


def test_channels_that_cancel_are_still_heard(tmp_path):
    assert_beeps(
        Recording(write_sound(tmp_path / "a.wav", [beep(8000), -beep(8000)], 8000, "pcm_s16le")).samples(), 2.5
    )


def test_times_count_from_the_start_of_a_video(tmp_path):
    path = write_sound(tmp_path / "a.mkv", beep(16000), 16000, "flac", video=True, start_seconds=1)
    assert_beeps(Recording(path).samples(), 3.5)


def test_recordings_joined_at_two_rates_are_one(tmp_path):
    parts = [write_sound(tmp_path / f"{it}.aac", beep(it), it, "aac").read_bytes() for it in (16000, 44100)]
    (tmp_path / "both.aac").write_bytes(b"".join(parts))
    assert len(Recording(tmp_path / "both.aac").samples()) == pytest.approx(128000, rel=0.03)


@pytest.mark.parametrize(("name", "codec"), [("a.wav", "pcm_s16le"), ("a.flac", "flac"), ("a.mp3", "libmp3lame")])
def test_a_file_cut_short_says_so_and_gives_the_rest(tmp_path, name, codec):
    path = write_sound(tmp_path / name, np.random.default_rng(0).normal(0, 0.1, 64000), 16000, codec)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    recording = Recording(path)
    assert sum(map(len, recording.blocks())) == pytest.approx(32000, abs=5000)
    assert "after" in recording.damage


def test_what_holds_no_sound_is_named(tmp_path):
    (tmp_path / "noise.mp3").write_bytes(b"ID3\x03" + bytes(range(256)) * 8)
    with pytest.raises(InputError, match=r"noise\.mp3: .*damaged or is not a recording"):
        Recording(tmp_path / "noise.mp3").samples()
    with pytest.raises(InputError, match="has no sound track"):
        Recording(write_sound(tmp_path / "mute.mp4", [], 8000, None, video=True)).samples()


def test_a_playlist_is_not_followed(tmp_path):
    write_sound(tmp_path / "a.wav", beep(8000), 8000, "pcm_s16le")
    (tmp_path / "list.wav").write_text("ffconcat version 1.0\nfile a.wav\n")
    with pytest.raises(InputError, match="cannot be read as audio"):
        Recording(tmp_path / "list.wav").samples()
