"""A recording's matrix, cached by the digest of its file. Reading one needs neither torch nor PyAV."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_store.media.files import Media
from lattice_store.recognizers.ctc.alphabet import alphabet_of
from lattice_store.recognizers.ctc.matrix import Matrix
from lattice_store.recognizers.ctc.network import network_of
from lattice_store.support.recording_cache import Owner

Model = tuple[str, str]  # its name and revision


class Output(NamedTuple):
    rows: NDArray[np.float16]
    facts: dict[str, Any]  # tokens, blank, separator, frame_seconds, damage

    def matrix(self, separator: str | None = None) -> Matrix:
        alphabet = alphabet_of(tuple(self.facts["tokens"]), self.facts["blank"], separator or self.facts["separator"])
        return Matrix(np.asarray(self.rows), alphabet, frame_seconds=self.facts["frame_seconds"])


def output_of(owner: Owner, stream: object, model: Model, find_media: Callable[[], Media]) -> Output:
    """From the cache, or else from the network."""
    if found := owner.find(key := ["matrix", model, stream]):
        return Output(*found)
    media, network = find_media(), network_of(*model)
    sound = media.sound(network.rate)
    parts = [it.astype(np.float16) for it in network.rows_of(sound.blocks_with_progress())]
    facts = {name: getattr(network, name) for name in ("tokens", "blank", "separator", "frame_seconds")}
    rows = np.concatenate([np.empty((0, len(network.tokens)), np.float16), *parts])
    Owner(media.id, media.digest).keep(key, found := (rows, facts | {"damage": sound.damage}))
    return Output(*found)
