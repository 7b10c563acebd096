"""What every transcript format is read into."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from lattice_loaders.opening.input_file import words_of
from lattice_store.model.path import written_text
from lattice_store.support.spelling import fold_case, plain_form

Box = tuple[float, float, float, float]  # left, top, right, bottom


class Word(NamedTuple):
    written: str
    start_seconds: float | None = None
    end_seconds: float | None = None
    confidence: float | None = None  # as the file gives it
    speaker: str | None = None
    box: Box | None = None
    joined: bool = False  # no space is written before it
    formatted: tuple[str, str] | None = None  # ("$20", "twenty dollars"): what the text has for these words, from here
    estimated_times: bool = False

    @property
    def plain(self) -> str:
        return plain_form(self.written)

    @property
    def annotations(self) -> dict[str, Any]:
        """By the names that they have on an arc."""
        notes = {
            "written": self.written,
            "joined": self.joined or None,
            "formatted": self.formatted,
            "speaker": self.speaker,
            "recognizer_confidence": self.confidence,
            "box": self.box,
            "estimated_times": self.estimated_times or None,
        }
        return {name: value for name, value in notes.items() if value is not None}


class Alternative(NamedTuple):
    items: Sequence[Item]  # none, if nothing was said
    confidence: float | None = None


class Choice(NamedTuple):
    """Readings of one stretch: a slot of a confusion network, or an n-best list."""

    alternatives: Sequence[Alternative]  # the best comes first, whatever the confidences


Item = Word | Choice


class Segment(NamedTuple):
    """A phrase, a cue, a speaker's turn or a line."""

    items: Sequence[Item]
    start_seconds: float | None = None
    end_seconds: float | None = None
    speaker: str | None = None  # of the words that name none
    confidence: float | None = None
    labels: tuple[str, ...] = ()
    channel: str | None = None

    @property
    def words(self) -> list[Word]:
        return best_words(self.items)

    @property
    def text(self) -> str:
        return " ".join(words_of(written_text([(word.plain, word.annotations) for word in self.words])))


class Transcript(NamedTuple):
    """One lattice's worth: a channel of a recording, an utterance, or a line of a page."""

    id: str
    segments: Sequence[Segment]
    recording: str | None = None
    channel: str | None = None
    image: str | None = None
    image_size: tuple[float | None, float | None] = (None, None)  # width and height, in the unit of the boxes
    image_page: int | None = None  # from 0, where the file has several

    @property
    def words(self) -> list[Word]:
        return [word for segment in self.segments for word in segment.words]

    @property
    def text(self) -> str:
        return " ".join(text for segment in self.segments if (text := segment.text))


def best_words(items: Iterable[Item]) -> list[Word]:
    """The first alternative of every choice."""
    words: list[Word] = []
    for item in items:
        words += [item] if isinstance(item, Word) else best_words(item.alternatives[0].items)
    return words


def words_in(text: str) -> list[Word]:
    return list(map(Word, words_of(text)))


def one_of(alternatives: Sequence[Alternative]) -> Sequence[Item]:
    """The items that offer these readings."""
    if len(alternatives) > 1:
        return [Choice(alternatives)]
    return alternatives[0].items if alternatives else []


def segment_of(alternatives: Sequence[Alternative], *span_seconds: float | None, **facts: Any) -> Segment:
    """For an n-best list."""
    confidence = alternatives[0].confidence if alternatives else None
    return Segment(one_of(alternatives), *span_seconds, **facts)._replace(confidence=confidence)  # type: ignore[arg-type]


def by_channel(recording: str, segments: Iterable[Segment]) -> list[Transcript]:
    """A transcript for each channel. Its id is the recording's name, and the channel's too if there are several."""
    groups: dict[str, list[Segment]] = {}
    for segment in segments:
        groups.setdefault(fold_case(segment.channel or ""), []).append(segment)
    return [
        Transcript(
            f"{recording}-{it[0].channel}" if key and len(groups) > 1 else recording, it, recording, it[0].channel
        )
        for key, it in sorted(groups.items())
    ] or [Transcript(recording, [], recording)]
