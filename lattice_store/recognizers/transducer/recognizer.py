"""A transducer as a `Recognizer`. Both its encoder's states and its word arcs are cached."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from lattice_store.media.audio import Recording
from lattice_store.media.files import Media
from lattice_store.model.language import language_of
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.lattice_builder import build_lattice, index_words
from lattice_store.model.scales import Scales
from lattice_store.recognizers.interface import Hints
from lattice_store.recognizers.transducer.search import Limits, search
from lattice_store.recognizers.transducer.vocabulary import Vocabulary, script_of
from lattice_store.recognizers.transducer.words import START, Arc, State, word_arcs
from lattice_store.support.extras import require
from lattice_store.support.recording_cache import Owner
from lattice_store.support.reporting import progress
from lattice_store.support.spelling import plain_form

if TYPE_CHECKING:
    from lattice_store.recognizers.transducer.network import TransducerNetwork

# It has a language model of its own, so another may only tip close calls. Other scores' weights follow this scale.
SCALES = Scales(1.0, 0.2, 0.0)
BEAM_NATS = 8.0
_SEARCH_MARGIN_NATS = 2.0
_SCRIPTS = {"el": "GREEK"} | dict.fromkeys(("bg", "ru", "uk"), "CYRILLIC")

_lock = threading.Lock()


class _Words(NamedTuple):
    """Columns of arcs, whose states are numbered from the start, which is 0, to the end, which is the last."""

    source: list[int]
    target: list[int]
    written: list[str | None]
    log_prob: list[float]
    seconds: list[float]  # of each state


@dataclass(frozen=True)
class TransducerRecognizer:
    name: str
    revision: str
    class_name: str
    has_own_lm: ClassVar[bool] = True

    def recognize(self, media: Media, hints: Hints) -> list[Lattice]:
        owner, beam_nats = Owner(media.id, media.digest), BEAM_NATS if hints.beam_nats is None else hints.beam_nats
        key = ["words", self.name, self.revision, media.track, beam_nats, hints.language, hints.hotwords]
        if (found := owner.find(key)) is None:
            windows, damage = self._encoded(media, owner)
            owner.keep(key, found := (tuple(self._words(windows, hints, beam_nats)), damage))
        words, damage = _Words(*found[0]), found[1]
        plain = [it and plain_form(it) for it in words.written]
        spellings, word = index_words(plain)
        lattice = build_lattice(
            media.id,
            source=words.source,
            target=words.target,
            words=spellings,
            word=word,
            acoustic=words.log_prob,
            lm=np.zeros(len(word)),
            time_seconds=np.round(words.seconds, 6),
            start=0,
            finals={len(words.seconds) - 1: (0.0, 0.0)},
            scales=SCALES,
            origin=Origin(lattice_beam=float(beam_nats), damage=damage, language=hints.language, unknown_penalty=0.0),
            annotations={"written": [None if it == own else it for it, own in zip(words.written, plain, strict=True)]},
        )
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
            with progress(f"Seconds of {Path(sound.name).name}", None if seconds is None else round(seconds)) as advance:
                for window in network.windows(sound.blocks()):
                    windows.append(window)
                    advance(round(window[0] * network.frame_seconds))
            owner.keep(key, found := (windows, sound.damage))
        return found[0], found[1]

    def _words(self, windows: Sequence[tuple[int, Any]], hints: Hints, beam_nats: float) -> _Words:
        network, words, first_frame = self._network(), _Words([], [], [], [], [0.0]), 0
        script = hints.language and _SCRIPTS.get(hints.language, "LATIN")
        for frames, states in windows:
            arcs = [Arc(START, State(frames), None, 0.0)]
            if len(states):
                arcs = _arcs(network, states, tuple(hints.hotwords.items()), script, beam_nats)
            later = sorted({it.target for it in arcs})
            number = {START: len(words.seconds) - 1} | {it: len(words.seconds) + at for at, it in enumerate(later)}
            words.seconds.extend((first_frame + it.frame) * network.frame_seconds for it in later)
            for source, target, written, log_prob in arcs:
                for column, value in zip(words, (number[source], number[target], written, log_prob), strict=False):
                    column.append(value)  # type: ignore[attr-defined]
            first_frame += frames
        return words


def _arcs(
    network: TransducerNetwork, states: Any, hotwords: tuple[tuple[str, float], ...], script: str | None, beam: float
) -> list[Arc]:
    vocabulary = _vocabulary(network, hotwords, script)
    return word_arcs(search(network, states, vocabulary, Limits(beam + _SEARCH_MARGIN_NATS)), vocabulary, beam)


@lru_cache(maxsize=2)
def _vocabulary(network: TransducerNetwork, hotwords: tuple[tuple[str, float], ...], script: str | None) -> Vocabulary:
    return Vocabulary(network.pieces, network.blank, dict(hotwords), script)


@lru_cache(maxsize=1)
def _loaded(recognizer: TransducerRecognizer) -> TransducerNetwork:
    require("torch")
    from lattice_store.recognizers.transducer.network import TransducerNetwork

    return TransducerNetwork(recognizer.name, recognizer.class_name)
