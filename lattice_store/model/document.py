"""The transcripts of one recording or page, in the order in which a person reads them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lattice_store.model.cues import Cue, TimedWord, cut_cues, running_text, timed_words
from lattice_store.model.lattice import Origin
from lattice_store.model.path import Path

LONG_PAUSE_SECONDS = 1.5  # always ends a paragraph
ENOUGH_WORDS = 50  # from here on a full stop does
MOST_WORDS = 150
FULL_STOPS = tuple(".?!\u3002\uff1f\uff01\u061f\u0964")


class Paragraph(NamedTuple):
    start_seconds: float | None
    speaker: str | None
    text: str


@dataclass(frozen=True)
class Document:
    id: str
    paths: Sequence[Path]  # one for each channel, part or line, in reading order
    origins: Sequence[Origin] = ()  # of their lattices

    @cached_property
    def is_timed(self) -> bool:
        return all(has_times(it) for it in self.paths if it.tokens)

    @cached_property
    def cues(self) -> list[tuple[int, Cue]]:
        """Each with the place of its path. Every written form has its words in this order."""
        cues = [(at, cue) for at, path in enumerate(self.paths) for cue in cut_cues(self._words(path))]
        return sorted(cues, key=lambda it: it[1].start_seconds) if self.is_timed else cues

    def paragraphs(self) -> Iterator[Paragraph]:
        runs: list[tuple[int, list[TimedWord]]] = []
        for at, cue in self.cues:
            if not runs or runs[-1][0] != at or self._ends(runs[-1][1], cue):
                runs.append((at, []))
            runs[-1][1].extend(cue.words)
        for _, words in runs:
            yield Paragraph(words[0].start_seconds if self.is_timed else None, words[0].speaker, running_text(words))

    def _words(self, path: Path) -> list[TimedWord]:
        """Where there are several channels and no speakers, the channel stands for one."""
        words = timed_words(path.tokens)
        if path.channel is None or len({it.channel for it in self.paths}) == 1:
            return words
        return [it._replace(speaker=it.speaker or f"Channel {path.channel}") for it in words]

    def _ends(self, words: Sequence[TimedWord], following: Cue) -> bool:
        last = words[-1]
        is_long = len(words) >= MOST_WORDS or (len(words) >= ENOUGH_WORDS and last.text.endswith(FULL_STOPS))
        is_pause = following.start_seconds - last.end_seconds >= LONG_PAUSE_SECONDS
        return last.speaker != following.speaker or is_pause or (is_long and self.is_timed)


def documents_of(parts: Iterable[tuple[str, Origin, Path]]) -> list[Document]:
    """From each path's document, and the origin of its lattice."""
    grouped: dict[str, list[tuple[Path, Origin]]] = {}
    for document, origin, path in sorted(parts, key=lambda it: (it[0], it[1].part or 0)):
        grouped.setdefault(document, []).append((path, origin))
    return [Document(name, *zip(*own, strict=True)) for name, own in grouped.items()]


def has_times(path: Path) -> bool:
    return any(it.start_seconds is not None or it.end_seconds is not None for it in path.tokens)
