import numpy as np
import pytest

from helpers.sounds import CARD, SPEECH, write_sound
from lattice_store.media.audio import Recording


@pytest.fixture(scope="module")
def voices():
    one, other = (Recording(it).samples() for it in (SPEECH, CARD))
    return np.pad(one, (0, 200_000 - len(one))), np.pad(other, (200_000 - len(other), 0))


def recording(tmp_path, channels, **options):
    return Recording(write_sound(tmp_path / "a.wav", channels, 16000, "pcm_s16le"), **options)


def test_only_channels_with_voices_of_their_own_are_apart(tmp_path, voices):
    one, other = voices
    hiss = np.random.default_rng(0).normal(0, 0.01, len(one))
    assert recording(tmp_path, [one, other]).speaker_channels() == [1, 2]
    assert recording(tmp_path, [one + hiss, 0.2 * other + 0.02 * one]).speaker_channels() == [1, 2]
    for stereo in (
        [one, one],
        [one, 0.5 * np.roll(one, 40)],
        [one, hiss],
        [one, 0 * one],
        [one + other / 2, one / 2 + other],
    ):
        assert recording(tmp_path, stereo).speaker_channels() == []


def test_an_echo_of_the_other_side_is_silenced_and_quiet_speech_is_not(tmp_path, voices):
    one, other = voices
    echoed = recording(tmp_path, [one, other + 0.05 * np.roll(one, 800)], channel=2).samples()
    assert np.square(echoed[:64000]).sum() < 0.02 * np.square(0.05 * one[:64000]).sum()
    quiet = 0.1 * np.roll(other, 16000 * 6)
    assert recording(tmp_path, [one, quiet], channel=2).samples() == pytest.approx(quiet, abs=1e-4)
