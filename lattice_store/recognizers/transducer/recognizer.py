"""A transducer as a `Recognizer`. Both its encoder's states and its word arcs are cached."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from lattice_store.media.audio import Recording
from lattice_store.media.files import Media
from lattice_store.model.language import language_of
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.recognizers.interface import Hints
from lattice_store.recognizers.transducer.search import Limits, search
from lattice_store.recognizers.transducer.vocabulary import Vocabulary, script_of_language
from lattice_store.recognizers.transducer.words import word_arcs
from lattice_store.recognizers.word_graph import WordGraph
from lattice_store.support.errors import InputError
from lattice_store.support.extras import require
from lattice_store.support.recording_cache import Owner
from lattice_store.support.reporting import progress

if TYPE_CHECKING:
    from lattice_store.recognizers.transducer.network import TransducerNetwork

BEAM_NATS, _WIDEST_BEAM_NATS = 8.0, 100
_SEARCH_MARGIN_NATS = 2.0

_lock = threading.Lock()


@dataclass(frozen=True)
class TransducerRecognizer:
    name: str
    revision: str
    class_name: str
    kind: ClassVar[str] = "transducer"

    def recognize(self, media: Media, hints: Hints) -> list[Lattice]:
        owner, beam_nats = Owner(media.id, media.digest), BEAM_NATS if hints.beam_nats is None else hints.beam_nats
        key = ["word graph", self.name, self.revision, media.track, beam_nats, hints.language, hints.hotwords]
        if beam_nats > _WIDEST_BEAM_NATS:
            raise InputError(f"--lattice-beam is {beam_nats:g}; for a transducer, give at most {_WIDEST_BEAM_NATS}")
        if (found := owner.find(key)) is None:
            windows, damage = self._encoded(media, owner)
            owner.keep(key, found := (self._searched(windows, hints, beam_nats), damage))
        graph, damage = found
        lattice = graph.lattice(media.id, Origin(lattice_beam=float(beam_nats), damage=damage, language=hints.language))
        return [replace(lattice, origin=replace(lattice.origin, language=language_of(lattice)))]

    def aligner(self, lattice: Lattice, find_media: Callable[[], Media]) -> None:
        return None

    def _network(self) -> TransducerNetwork:
        with _lock:
            return _loaded(self)

    def _encoded(self, media: Media, owner: Owner) -> tuple[list[tuple[int, Any]], str | None]:
        key = ["encoded", self.name, self.revision, media.track]
        if (found := owner.find(key)) is None:
            sound = Recording(media.path, name=media.name, track=media.track)
            seconds = sound.declared_seconds  # what is no audio at all fails here, before a model is loaded
            network, windows = self._network(), []
            sound.rate = network.rate
            with progress(
                f"Seconds of {Path(sound.name).name}", None if seconds is None else round(seconds)
            ) as advance:
                for window in network.windows(sound.blocks()):
                    windows.append(window)
                    advance(round(window[0] * network.frame_seconds))
            owner.keep(key, found := (windows, sound.damage))
        return found[0], found[1]

    def _searched(self, windows: Sequence[tuple[int, Any]], hints: Hints, beam_nats: float) -> WordGraph:
        network, graph, limits = self._network(), WordGraph(), Limits(beam_nats + _SEARCH_MARGIN_NATS)
        script = hints.language and script_of_language(hints.language)
        vocabulary = _vocabulary(network, tuple(hints.hotwords.items()), script)
        for frames, states in windows:
            arcs = word_arcs(search(network, states, vocabulary, limits), vocabulary, beam_nats) if len(states) else []
            graph.add_window(arcs, network.frame_seconds, frames * network.frame_seconds)
        return graph


@lru_cache(maxsize=2)
def _vocabulary(network: TransducerNetwork, hotwords: tuple[tuple[str, float], ...], script: str | None) -> Vocabulary:
    return Vocabulary(network.pieces, network.blank, dict(hotwords), script)


@lru_cache(maxsize=1)
def _loaded(recognizer: TransducerRecognizer) -> TransducerNetwork:
    require("torch")
    from lattice_store.recognizers.transducer.network import TransducerNetwork

    return TransducerNetwork(recognizer.name, recognizer.class_name)
