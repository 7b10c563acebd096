"""A recording's waveform, and a compact copy of it. Both need the `audio` extra."""

from __future__ import annotations

import io
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from lattice_store.media.audio import SAMPLE_RATE, Recording
from lattice_store.media.channels import Samples
from lattice_store.support.extras import require

PEAKS_PER_SECOND = 100

_BITS_PER_SECOND = 40_000
_LOUD_PERCENTILE = 99.5  # fills the strip, so that one knock does not flatten the speech
_PLAYABLE_SUFFIXES = {".wav", ".mp3", ".flac", ".ogg", ".oga", ".opus", ".m4a", ".mp4", ".webm"}
_PLAYABLE_CODECS = {"aac", "flac", "mp3", "opus", "vorbis", "pcm_u8", "pcm_s16le", "pcm_s24le", "pcm_f32le"}


def can_decode() -> bool:
    return find_spec("av") is not None


def is_playable(path: Path) -> bool:
    """Whether browsers play it as it is, and at the right times."""
    if path.suffix.lower() not in _PLAYABLE_SUFFIXES:
        return False
    return not can_decode() or (Recording(path).codec in _PLAYABLE_CODECS and Recording(path).has_even_times)


def peaks_of(blocks: Iterable[Samples]) -> bytes:
    """The highest amplitude of each hundredth of a second, from 0 to 255, with quiet sounds raised."""
    size, rest, parts = SAMPLE_RATE // PEAKS_PER_SECOND, np.empty(0, np.float32), []
    for block in blocks:
        samples = np.concatenate([rest, block])
        whole = len(samples) - len(samples) % size
        parts.append(np.abs(samples[:whole]).reshape(-1, size).max(axis=1, initial=0))
        rest = samples[whole:]
    peaks = np.concatenate([*parts, [np.abs(rest).max(initial=0)]])
    loud = max(float(np.percentile(peaks, _LOUD_PERCENTILE)), 1e-3)
    levels: bytes = (255 * (peaks / loud).clip(0, 1) ** 0.7).round().astype(np.uint8).tobytes()
    return levels


def compact_copy(blocks: Iterable[Samples]) -> tuple[str, bytes]:
    """A media type and its content. Every browser plays MP3, and at a constant bit rate seeks in it exactly."""
    stream = io.BytesIO()
    av = require("av")
    with av.open(stream, "w", format="mp3") as container:
        track = container.add_stream("libmp3lame", SAMPLE_RATE, layout="mono", bit_rate=_BITS_PER_SECOND)
        for block in blocks:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block)[None], "fltp", "mono")
            frame.sample_rate = SAMPLE_RATE
            container.mux(track.encode(frame))
        container.mux(track.encode(None))
    return "audio/mpeg", stream.getvalue()
