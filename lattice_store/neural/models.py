"""The scorers by name, each loaded when it is first asked something that the cache does not know."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from lattice_store.media.files import Media
from lattice_store.neural.loading import fast_dtype, model_type_of, revision_of
from lattice_store.neural.pieces import Text
from lattice_store.support.extras import require
from lattice_store.support.lazy import lazy
from lattice_store.support.recording_cache import Owner

if TYPE_CHECKING:
    from lattice_store.neural.causal import CausalModel
    from lattice_store.neural.trocr import TrOcr
    from lattice_store.neural.whisper import EncodedAudio, Whisper

WINDOW_SECONDS = 30.0  # Whisper hears no more at once
_SAMPLES_A_SECOND = 16_000
_BEAM_WIDTH = 5


class NeuralModel:
    """Threads take turns with it: torch has threads of its own, and a tokenizer cannot be shared."""

    def __init__(self, name: str, revision: str) -> None:
        self.name = name
        self.identity = name, revision
        self.lock = threading.RLock()

    @lazy
    def is_whisper(self) -> bool:
        return model_type_of(self.name) == "whisper"

    @lazy
    def causal(self) -> CausalModel:
        require("torch")
        from lattice_store.neural.causal import CausalModel

        return CausalModel(self.name)

    @lazy
    def whisper(self) -> Whisper:
        require("torch")
        from lattice_store.neural.whisper import Whisper

        return Whisper(self.name)

    @lazy
    def trocr(self) -> TrOcr:
        require("torch", "scans")
        from lattice_store.neural.trocr import TrOcr

        return TrOcr(self.name)


def model_named(name: str) -> NeuralModel:
    """A recognizer and a rescorer of the same name share one network."""
    return _model(name, revision_of(name))


@lru_cache(maxsize=4)
def _model(name: str, revision: str) -> NeuralModel:
    return NeuralModel(name, revision)


class TextScores:
    """A causal language model at work on one lattice. Calls for the same window share a tree of tokens."""

    def __init__(self, model: NeuralModel, owner: Owner) -> None:
        self._model, self._owner = model, owner
        self._tree: tuple[int, Any] = -1, None

    def log_probs(self, window: int, texts: Sequence[Text]) -> list[list[float]]:
        def compute(new: list[Text]) -> list[list[float]]:
            with self._model.lock:
                if self._tree[0] != window:
                    self._tree = window, self._model.causal.new_tree()
                return self._model.causal.log_probs(new, self._tree[1])

        return self._owner.answers([self._model.identity, self._owner.lattice_id, window], texts, compute)


class Speech(NamedTuple):
    language: str
    probability: float  # of that language
    silent: float  # the probability that there is no speech


class AudioScores:
    """Whisper at work on the windows of one recording. The encoder's states are cached too."""

    def __init__(self, model: NeuralModel, recording: Media, windows: Sequence[tuple[float, float]]) -> None:
        self._model, self._recording, self._windows = model, recording, windows
        self._owner = Owner(recording.id, recording.digest)
        self._digests: dict[int, str] = {}
        self._latest: tuple[int, EncodedAudio] | None = None

    def language_of(self, window: int, text: Text) -> str:
        return str(self._ask(window, ["language", text], lambda audio: audio.language_of(text)))

    def speech(self, window: int) -> Speech:
        return Speech(*self._ask(window, "speech", lambda audio: audio.speech()))

    def letter_seconds(self, window: int, text: str, language: str) -> Any:
        start, end = self._windows[window]
        return self._ask(window, ["times", text, language], lambda it: it.letter_seconds(text, language, end - start))

    def transcripts(self, window: int, language: str) -> list[tuple[str, float]]:
        """With their log probabilities, the best first."""

        def search(audio: EncodedAudio) -> Any:
            seconds = len(self._samples(window)) / _SAMPLES_A_SECOND
            return list(map(tuple, audio.transcripts(seconds, language, _BEAM_WIDTH)))  # to be read without torch

        return [(text, log_prob) for text, log_prob in self._ask(window, ["transcripts", language], search)]

    def log_probs(self, window: int, texts: Sequence[Text], language: str) -> list[list[float]]:
        def compute(new: list[Text]) -> list[list[float]]:
            with self._model.lock:
                return self._encoded_audio(window).log_probs(new, language)

        return self._owner.answers([*self._topic(window), language], texts, compute)

    def _ask(self, window: int, question: object, answer: Any) -> Any:
        def compute(_: object) -> list[Any]:
            with self._model.lock:
                return [answer(self._encoded_audio(window))]

        return self._owner.answers(self._topic(window), [question], compute)[0]

    def _samples(self, window: int) -> Any:
        return self._recording.sound(_SAMPLES_A_SECOND).samples(*self._windows[window])

    def _topic(self, window: int) -> list[Any]:
        if window not in self._digests:
            self._digests[window] = hashlib.sha256(self._samples(window).tobytes()).hexdigest()
        return ["audio", self._model.identity, self._digests[window]]

    def _encoded_audio(self, window: int) -> EncodedAudio:
        whisper = self._model.whisper
        from lattice_store.neural.whisper import EncodedAudio

        if self._latest is None or self._latest[0] != window:
            topic = [*self._topic(window), str(fast_dtype())]
            [encoded] = self._owner.answers(topic, [None], lambda _: [whisper.encode(self._samples(window))])
            self._latest = window, EncodedAudio(whisper, encoded)
        return self._latest[1]
