"""A recording's matrix, cached by the digest of its file. Reading one needs neither torch nor PyAV."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_store.media.audio import Recording
from lattice_store.media.files import Media
from lattice_store.recognizers.ctc.alphabet import alphabet_of
from lattice_store.recognizers.ctc.matrix import Matrix
from lattice_store.recognizers.ctc.network import network_of
from lattice_store.support.recording_cache import Owner
from lattice_store.support.reporting import progress

Model = tuple[str, str]  # its name and revision


class Output(NamedTuple):
    rows: NDArray[np.float16]
    facts: dict[str, Any]  # tokens, blank, separator, frame_seconds, damage

    def matrix(self, separator: str | None = None) -> Matrix:
        alphabet = alphabet_of(tuple(self.facts["tokens"]), self.facts["blank"], separator or self.facts["separator"])
        return Matrix(np.asarray(self.rows), alphabet, frame_seconds=self.facts["frame_seconds"])


def cached(owner: Owner, model: Model, track: int | None) -> Output | None:
    found = owner.find(["matrix", model, track])
    return Output(*found) if found else None


def output_of(media: Media, model: Model) -> Output:
    """From the cache, or else from the network."""
    owner = Owner(media.id, media.digest)
    if output := cached(owner, model, media.track):
        return output
    sound = Recording(media.path, name=media.name, track=media.track)
    seconds = sound.declared_seconds  # what is no audio at all fails here, before a model is loaded
    network, frames = network_of(*model), 0
    sound.rate, parts = network.rate, [np.empty((0, len(network.tokens)), np.float16)]
    with progress(f"Seconds of {Path(sound.name).name}", None if seconds is None else round(seconds)) as advance:
        for rows in network.rows_of(sound.blocks()):
            parts.append(rows.astype(np.float16))
            advance(round((frames + len(rows)) * network.frame_seconds) - round(frames * network.frame_seconds))
            frames += len(rows)
    facts = {name: getattr(network, name) for name in ("tokens", "blank", "separator", "frame_seconds")}
    output = Output(np.concatenate(parts), facts | {"damage": sound.damage})
    owner.keep(["matrix", model, media.track], tuple(output))
    return output
