"""A recording's waveform, and a compact copy of it. Formats other than PCM WAV need the `audio` extra."""

from __future__ import annotations

import io
import wave
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from lattice_store.media.audio import SAMPLE_RATE, Recording, Samples
from lattice_store.support.errors import file_error
from lattice_store.support.extras import missing_package, require

PEAKS_PER_SECOND = 100

_BITS_PER_SECOND = 40_000
_LOUD_PERCENTILE = 99.5  # fills the strip, so that one knock does not flatten the speech
_PLAYABLE_SUFFIXES = {".wav", ".mp3", ".flac", ".ogg", ".oga", ".opus", ".m4a", ".aac", ".mp4", ".webm"}
_PLAYABLE_CODECS = {"aac", "flac", "mp3", "opus", "vorbis", "pcm_u8", "pcm_s16le", "pcm_s24le", "pcm_f32le"}


def can_decode() -> bool:
    return find_spec("av") is not None


def is_playable(path: Path) -> bool:
    """Whether browsers play it as it is."""
    return path.suffix.lower() in _PLAYABLE_SUFFIXES and (not can_decode() or Recording(path).codec in _PLAYABLE_CODECS)


def blocks_of(
    path: Path, start_seconds: float = 0.0, end_seconds: float | None = None, track: int | None = None
) -> Iterator[Samples]:
    """Mono samples at `SAMPLE_RATE`."""
    if can_decode():
        return Recording(path, track=track).blocks(start_seconds, end_seconds)
    return wave_blocks(path, start_seconds, end_seconds)


def wave_blocks(path: Path, start_seconds: float, end_seconds: float | None) -> Iterator[Samples]:
    try:
        with wave.open(str(path)) as file:
            channels, width, rate, frames = file.getparams()[:4]
            first = min(round(start_seconds * rate), frames)
            end = frames if end_seconds is None else min(round(end_seconds * rate), frames)
            file.setpos(first)
            for at in range(first, end, rate):
                data = np.frombuffer(file.readframes(min(rate, end - at)), np.uint8)
                data = data[: len(data) - len(data) % (channels * width)].reshape(-1, channels, width)
                if not len(data):
                    return
                high = data[..., -1].view(np.int8) if width > 1 else data[..., 0] - 128.0
                mono = ((high + (data[..., -2] / 256 if width > 1 else 0)) / 128).mean(axis=1)
                wanted = np.arange(round(len(mono) * SAMPLE_RATE / rate)) * rate / SAMPLE_RATE
                yield np.interp(wanted, np.arange(len(mono)), mono).astype(np.float32)
    except (wave.Error, EOFError, ValueError):
        raise missing_package("av") from None
    except OSError as error:
        raise file_error(path, None, f"cannot be read: {error.strerror}") from None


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
    if not can_decode():
        with wave.open(stream, "wb") as file:
            file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
            for block in blocks:
                file.writeframes((block.clip(-1, 1) * 32767).astype("<i2").tobytes())
        return "audio/wav", stream.getvalue()
    av = require("av")
    with av.open(stream, "w", format="mp3") as container:
        track = container.add_stream("libmp3lame", SAMPLE_RATE, layout="mono", bit_rate=_BITS_PER_SECOND)
        for block in blocks:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block)[None], "fltp", "mono")
            frame.sample_rate = SAMPLE_RATE
            container.mux(track.encode(frame))
        container.mux(track.encode(None))
    return "audio/mpeg", stream.getvalue()
