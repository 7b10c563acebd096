"""Cut a sound into windows where it is quietest."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from lattice_store.media.channels import Samples

_QUIET_FRAMES = 4
_SHORTEST_SECONDS = 0.1  # less than this holds no word, and may be less than a network's first filter
_SILENT_AMPLITUDE = 1e-4  # three steps of 16-bit sound; a network would scale it up to the loudness of speech


def has_sound(samples: Samples, rate: int) -> bool:
    return len(samples) >= _SHORTEST_SECONDS * rate and float(np.ptp(samples)) > 2 * _SILENT_AMPLITUDE


def quiet_windows(blocks: Iterable[Samples], frame_samples: int, frames: int) -> Iterator[Samples]:
    """Each has from half that many whole frames to all. The last may have an eighth more, so that none is a scrap."""
    samples, earliest = np.empty(0, np.float32), (frames + 1) // 2
    for block in blocks:
        samples = np.concatenate([samples, block])
        while len(samples) > (frames + earliest // 4) * frame_samples:
            power = np.square(samples[: frames * frame_samples]).reshape(frames, -1).sum(axis=1)[earliest:]
            cut = earliest + int(np.convolve(power, np.ones(_QUIET_FRAMES), "valid").argmin()) + _QUIET_FRAMES // 2
            window, samples = np.split(samples, [cut * frame_samples])
            yield window
    yield samples
