"""Mix the channels of a recording, or take them apart where each holds a speaker."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]

_FRAME_SECONDS = 0.05
_LEAST_AMPLITUDE, _LEAST_SWING = 1e-3, 5  # speech rises and falls; hum and hiss do not
_MOST_ALIKE = 0.4  # the correlation of two channels' loudness
_ECHO_AMPLITUDE, _ECHO_CORRELATION = 0.4, 0.5


def mixture(channels: Samples) -> Samples:
    """The mean of the columns; but the loudest alone where they cancel, as when one is wired the wrong way round."""
    if (count := channels.shape[1]) == 1:
        return channels[:, 0]
    mean: Samples = channels.mean(axis=1)
    power = np.square(channels).mean(axis=0)
    return mean if np.square(mean).mean() * count * 10 >= power.mean() else channels[:, power.argmax()].copy()


def alone(channels: Samples, column: int) -> Samples:
    """One column of a short block. It is silent if it only echoes a louder one, or those words would come twice."""
    column = min(column, channels.shape[1] - 1)  # a stream may turn to mono part of the way in
    own, norms = channels[:, column].copy(), np.linalg.norm(channels, axis=0)
    if 0 < norms[column] < _ECHO_AMPLITUDE * norms.max():
        ours, theirs = (np.fft.rfft(it, 2 * len(own)) for it in (own, channels[:, norms.argmax()]))
        own *= np.abs(np.fft.irfft(ours * theirs.conj())).max() < _ECHO_CORRELATION * norms[column] * norms.max()
    return own


def separate_channels(blocks: Iterable[Samples], rate: int) -> list[int]:
    """From 1, those with speech, if there are several and no two of them grow loud and quiet together."""
    size = round(_FRAME_SECONDS * rate)
    rows = [it[: len(it) // size * size].reshape(-1, size, it.shape[1]).std(axis=1) for it in blocks]
    if len({it.shape[1] for it in rows}) != 1 or len(loudness := np.concatenate(rows)) < 2:
        return []
    quiet, loud = np.percentile(loudness, [10, 99.5], axis=0)
    [spoken] = (loud > np.maximum(_LEAST_AMPLITUDE, _LEAST_SWING * quiet)).nonzero()
    if len(spoken) < 2 or np.triu(np.corrcoef(loudness[:, spoken].T), 1).max() > _MOST_ALIKE:
        return []
    return [int(it) + 1 for it in spoken]
