"""Who said each word, from the turns of a diarizer or a person."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_store.model.path import Path

Span = tuple[float | None, float | None]  # in seconds


class Turn(NamedTuple):
    start_seconds: float
    end_seconds: float
    speaker: str
    channel: str | None = None  # None for every one


def speakers_at(spans: Sequence[Span], turns: Sequence[Turn]) -> list[str | None]:
    """That of the turn which holds most of each word, or else lies nearest. Of several, the longest goes on."""
    if not turns:
        return [None] * len(spans)
    turns = sorted(turns, key=lambda it: it.start_seconds - it.end_seconds)
    starts, ends = np.array([it[:2] for it in turns]).T
    return [
        None
        if start is None
        else turns[(np.minimum(ends, end or start) - np.maximum(starts, start)).round(3).argmax()].speaker
        for start, end in spans
    ]


def with_speakers(path: Path, turns: Sequence[Turn]) -> Path:
    names = speakers_at([(it.start_seconds, it.end_seconds) for it in path.tokens], turns)
    tokens = (
        replace(it, annotations={**it.annotations, "speaker": name}) if name else it
        for it, name in zip(path.tokens, names, strict=True)
    )
    return replace(path, tokens=tuple(tokens))


def on_channels(turns: Sequence[Turn], paths: Sequence[Path]) -> list[Turn]:
    """Each speaker goes to the channel that says most during their turns. Diarizers work on the mixture."""
    channels = sorted({it.channel for it in paths if it.channel is not None})
    if len(channels) < 2:
        return [it._replace(channel=None) for it in turns]
    shares = {it.speaker: dict.fromkeys(channels, 0.0) for it in turns}
    for path in (it for it in paths if it.channel is not None):
        starts = np.sort([it.start_seconds or 0.0 for it in path.tokens])
        for turn in turns:
            shares[turn.speaker][str(path.channel)] += np.ptp(np.searchsorted(starts, turn[:2])) / max(len(starts), 1)
    return [it._replace(channel=max(channels, key=shares[it.speaker].__getitem__)) for it in turns]
