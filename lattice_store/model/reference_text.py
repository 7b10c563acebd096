"""What was really said or written, as a file of references gives it, and the names by which it is found."""

from __future__ import annotations

import json
from typing import Literal, NamedTuple

from lattice_store.model.lattice import Lattice
from lattice_store.support.spelling import is_mark, plain_form

IGNORED = "IGNORE_TIME_SEGMENT_IN_SCORING"

# "stm" is scored by time. "written" is what engines, subtitles and pages give: its text is kept in plain form.
Style = Literal["text", "ctm", "stm", "written"]


class ReferenceSegment(NamedTuple):
    text: str  # in trn notation, with spaces around each brace and slash
    start_seconds: float | None = None
    end_seconds: float | None = None
    speaker: str | None = None

    @property
    def is_ignored(self) -> bool:
        return IGNORED in self.text.upper()


class ReferenceText(NamedTuple):
    id: str
    segments: tuple[ReferenceSegment, ...]
    style: Style = "text"
    recording: str | None = None
    channel: str | None = None

    @property
    def text(self) -> str:
        """All the words that are scored; of the style "written", in plain form."""
        text = " ".join(it.text for it in self.segments if it.text and not (self.style == "stm" and it.is_ignored))
        return (
            " ".join(plain_form(it) for it in text.split(" ") if not is_mark(it)) if self.style == "written" else text
        )

    @classmethod
    def of_text(cls, key: str, text: str) -> ReferenceText:
        return cls(key, (ReferenceSegment(text),))

    def to_json(self) -> str:
        return json.dumps(self._asdict() | {"segments": [it._asdict() for it in self.segments]}, ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str) -> ReferenceText:
        fields = json.loads(text)
        return cls(**fields | {"segments": tuple(ReferenceSegment(**it) for it in fields["segments"])})


class ScoredWord(NamedTuple):
    """A word of a hypothesis."""

    written: str
    confidence: float | None = None
    middle_seconds: float | None = None
    has_exact_times: bool = True
    is_joined: bool = False  # no space is written before it

    @classmethod
    def of(
        cls,
        written: str,
        confidence: float | None,
        start: float | None,
        end: float | None,
        is_estimated: bool,
        is_joined: bool,
    ) -> ScoredWord:
        return cls(
            written,
            confidence,
            None if start is None or end is None else start + (end - start) / 2,
            not is_estimated,
            is_joined,
        )


class Name(NamedTuple):
    """What scoring must know of a lattice or a transcript, besides its words."""

    id: str
    recording: str | None = None
    channel: str | None = None
    is_written: bool = False  # its words have capitals and punctuation that are no part of them
    silence: tuple[str, ...] = ()
    page: str | None = None  # of which it is a line
    part: int = 0

    @classmethod
    def of(cls, lattice: Lattice) -> Name:
        origin = lattice.origin
        facts = "written" in lattice.annotations, tuple(origin.silence or ()), lattice.page, origin.part or 0
        return cls(lattice.id, origin.recording, origin.channel, *facts)
