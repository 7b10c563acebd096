"""A transducer as a `Recognizer`. Both its encoder's states and its word arcs are cached."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from lattice_store.media.files import Media
from lattice_store.model.language import language_of
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.recognizers.interface import Hints, Span, cached_sound_of
from lattice_store.recognizers.transducer.alignment import align
from lattice_store.recognizers.transducer.search import Limits, search
from lattice_store.recognizers.transducer.vocabulary import Vocabulary, script_of_language
from lattice_store.recognizers.transducer.words import word_arcs
from lattice_store.recognizers.word_graph import WordGraph
from lattice_store.support.errors import InputError
from lattice_store.support.extras import require
from lattice_store.support.lazy import lazy
from lattice_store.support.recording_cache import Owner

if TYPE_CHECKING:
    from lattice_store.recognizers.transducer.network import TransducerNetwork

BEAM_NATS, _WIDEST_BEAM_NATS = 8.0, 100
_SEARCH_MARGIN_NATS = 2.0

Windows = Sequence[tuple[int, Any]]  # the length of each in frames, and its encoder states
_lock = threading.Lock()


@dataclass(frozen=True)
class TransducerRecognizer:
    name: str
    revision: str
    class_name: str
    kind: ClassVar[str] = "transducer"

    def recognize(self, media: Media, hints: Hints) -> list[Lattice]:
        owner, beam_nats = Owner(media.id, media.digest), BEAM_NATS if hints.beam_nats is None else hints.beam_nats
        key = ["word graph", self.name, self.revision, media.stream, beam_nats, hints.language, hints.hotwords]
        if beam_nats > _WIDEST_BEAM_NATS:
            raise InputError(f"--lattice-beam is {beam_nats:g}; for a transducer, give at most {_WIDEST_BEAM_NATS}")
        if (found := owner.find(key)) is None:
            windows, damage = self.encoded(owner, media.stream, lambda: media)
            owner.keep(key, found := (self._searched(windows, hints, beam_nats), damage))
        graph, damage = found
        lattice = graph.lattice(media.id, Origin(lattice_beam=float(beam_nats), damage=damage, language=hints.language))
        return [replace(lattice, origin=replace(lattice.origin, language=language_of(lattice)))]

    def aligner(self, lattice: Lattice, find_media: Callable[[], Media]) -> TransducerAligner:
        return TransducerAligner(self, *cached_sound_of(lattice), find_media)

    def network(self) -> TransducerNetwork:
        with _lock:
            return _loaded(self)

    def encoded(self, owner: Owner, stream: object, find_media: Callable[[], Media]) -> tuple[Windows, str | None]:
        """And the recording's damage."""
        if (found := owner.find(key := ["encoded", self.name, self.revision, stream])) is None:
            media, network = find_media(), self.network()
            windows = list(network.windows((sound := media.sound(network.rate)).blocks_with_progress()))
            Owner(media.id, media.digest).keep(key, found := (windows, sound.damage))
        return found[0], found[1]

    def _searched(self, windows: Windows, hints: Hints, beam_nats: float) -> WordGraph:
        network, graph, limits = self.network(), WordGraph(), Limits(beam_nats + _SEARCH_MARGIN_NATS)
        script = hints.language and script_of_language(hints.language)
        vocabulary = _vocabulary(network, tuple(hints.hotwords.items()), script)
        for frames, states in windows:
            arcs = word_arcs(search(network, states, vocabulary, limits), vocabulary, beam_nats) if len(states) else []
            graph.add_window(arcs, network.frame_seconds, frames * network.frame_seconds)
        return graph


@dataclass(eq=False)
class TransducerAligner:
    recognizer: TransducerRecognizer
    owner: Owner
    stream: object
    find_media: Callable[[], Media]

    def align(self, span: Span, words: Sequence[str]) -> tuple[float, list[Span]]:
        topic = ["aligned", self.recognizer.name, self.recognizer.revision, self.stream, span[0] // 30]
        [(log_prob, spans)] = self.owner.answers(topic, [(span, words)], lambda _: [self._aligned(span, words)])
        return log_prob, spans

    def log_prob(self, span: Span, words: Sequence[str]) -> float:
        return self.align(span, words)[0]

    @lazy
    def _frames(self) -> tuple[Any, list[Any]]:
        """The number of each frame that has a state, and those states."""
        windows, _ = self.recognizer.encoded(self.owner, self.stream, self.find_media)
        firsts = np.cumsum([0, *(frames for frames, _ in windows)])
        numbers = [first + np.arange(len(states)) for first, (_, states) in zip(firsts, windows, strict=False)]
        return np.concatenate(numbers), [it for _, states in windows for it in states]

    def _aligned(self, span: Span, words: Sequence[str]) -> tuple[float, list[Span]]:
        network, (numbers, states) = self.recognizer.network(), self._frames
        first, after = np.searchsorted(numbers, np.round(np.array(span) / network.frame_seconds))
        log_prob, places = align(network, np.array(states[first:after]), _vocabulary(network, (), None), words)
        seconds = np.append(numbers[first:after] * network.frame_seconds, span[1]).round(6)
        return log_prob, [(float(seconds[start]), float(seconds[end])) for start, end in places]


@lru_cache(maxsize=2)
def _vocabulary(network: TransducerNetwork, hotwords: tuple[tuple[str, float], ...], script: str | None) -> Vocabulary:
    return Vocabulary(network.pieces, network.blank, dict(hotwords), script)


@lru_cache(maxsize=1)
def _loaded(recognizer: TransducerRecognizer) -> TransducerNetwork:
    require("torch")
    from lattice_store.recognizers.transducer.network import TransducerNetwork

    return TransducerNetwork(recognizer.name, recognizer.class_name)
