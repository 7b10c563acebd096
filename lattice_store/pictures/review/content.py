"""What a page shows. The scripts get these fields under the same names, less those that are None or empty."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

Found = Literal["offered", "lattice", "absent"]


@dataclass(frozen=True)
class Alternative:
    word: str  # "" is no word
    probability: float
    written: str | None = None


@dataclass
class Place:
    """A word of the transcript, or with no `word` a gap where one may be missing."""

    word: str
    confidence: float
    alternatives: list[Alternative] = field(default_factory=list)  # likeliest first
    start: float | None = None  # in seconds, as is `end`; of a gap, those of its likeliest word
    end: float | None = None
    written: str | None = None
    joined: bool | None = None  # no space comes before it
    box: tuple[float, ...] | None = None
    corrected: bool | None = None  # a person has written or confirmed it
    right: str | None = None  # where it is wrong: the reference's words, if any
    found: Found | None = None  # where those words are
    errors: int | None = None


@dataclass(frozen=True)
class Paragraph:
    places: list[Place]
    speaker: str | None = None


@dataclass(frozen=True)
class Sound:
    path: Path
    stretch_seconds: tuple[float, float] | None = None  # all that the page needs of it
    track: int | None = None  # where the file has several


@dataclass(frozen=True)
class PageImage:
    path: Path
    width: float | None = None  # in the unit of the boxes; by default, pixels
    height: float | None = None
    number: int | None = None  # in a file of several pages, from 0
    turns: int | None = None  # as `read_page` takes them


@dataclass(frozen=True)
class FoundPhrase:
    probability: float
    start: float | None
    end: float | None
    in_best_path: bool
    first_word: int  # the section's words in its place are [first_word:end_word]
    end_word: int


@dataclass(frozen=True)
class Section:
    """One lattice's transcript; or, with a `hit`, the few words around that."""

    id: str
    title: str  # of its recording or page, which several sections may share
    digest: str  # of the lattice
    paragraphs: list[Paragraph]
    start: float | None = None  # of the lattice, in seconds
    end: float | None = None
    letter_case: str | None = None  # "lower" or "upper", if every word of the lattice is
    has_punctuation: bool = False  # around the lattice's own words
    has_reference: bool = False
    sound: Sound | None = None
    image: PageImage | None = None
    hit: FoundPhrase | None = None
    channel: str | None = None
    lack: str | None = None  # why it has no sound, or no image

    @property
    def places(self) -> list[Place]:
        return [place for paragraph in self.paragraphs for place in paragraph.places]
