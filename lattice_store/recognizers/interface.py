"""What every kind of recognizer takes and gives."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Protocol

from lattice_store.media.files import Media
from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.support.recording_cache import Owner

Span = tuple[float, float]  # in seconds


@dataclass(frozen=True, eq=False)
class Hints:
    """What the user knows beforehand. A recognizer uses those that it can."""

    language: str | None = None
    beam_nats: float | None = None
    models: Sequence[LanguageModel] = ()  # their words are expected, the commoner the more
    words: Sequence[str] | None = None  # or else these, all alike
    words_name: str | None = None  # of the models, or of the list
    unlisted_penalty: float | None = None  # nats a letter, in the `lm` of a word that is not among `words`
    hotwords: Mapping[str, float] = field(default_factory=dict)  # each with a multiple of the usual bonus
    separator: str | None = None  # the token that ends a word, where the model does not say


class Aligner(Protocol):
    """A recognizer's acoustic score for words that it did not propose itself."""

    def align(self, span: Span, words: Sequence[str]) -> tuple[float, list[Span]]:
        """The natural log probability that the span holds just these words, and where each would lie."""

    def log_prob(self, span: Span, words: Sequence[str]) -> float: ...


class Recognizer(Protocol):
    kind: ClassVar[str]  # which, with the language, chooses the recipe of a quality

    @property
    def name(self) -> str:
        """On the hub, or a folder's absolute path."""

    @property
    def revision(self) -> str: ...

    def recognize(self, media: Media, hints: Hints) -> list[Lattice]:
        """One for each channel or line. Where a part could not be read, `origin.damage` says why."""

    def aligner(self, lattice: Lattice, find_media: Callable[[], Media]) -> Aligner | None:
        """For a lattice that it made. None if it cannot score other words."""


def cached_sound_of(lattice: Lattice) -> tuple[Owner, object]:
    """The owner and the `Media.stream` under which its recognizer's output is cached, wherever the file is now."""
    origin = lattice.origin
    media = Media(lattice.id, Path(), "", track=origin.audio_track, channel=origin.audio_channel)
    return Owner(lattice.id, origin.audio_digest), media.stream
