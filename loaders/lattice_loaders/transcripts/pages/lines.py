"""The lines of a page as transcripts, and the readings of a word."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lattice_loaders.lattices.hocr.spellings import best_of_slots
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_OCR_STEPS
from lattice_loaders.opening.xml_tree import Element
from lattice_loaders.transcripts.model import Alternative, Box, Item, Word, one_of
from lattice_store.media.lines import Point

Text = tuple[str, float | None]  # with its confidence

_LEAST_CONFIDENCE = 1e-6


class LineIds:
    """Ids as hOCR's lines get them: the file's name, and the line's id or place."""

    def __init__(self, stem: str) -> None:
        self._stem = stem
        self._seen: set[str] = set()

    def next(self, own: str | None) -> str:
        name = own if own and own not in self._seen else f"{own or 'line'}-{len(self._seen) + 1}"
        self._seen.add(name)
        return f"{self._stem}-{name}" if self._stem else name


def points_in(file: InputFile, element: Element, listed: Sequence[str]) -> list[Point]:
    values = [file.number(element.sourceline, it, "a coordinate") for it in listed]
    return list(zip(values[::2], values[1::2], strict=False))


def word_readings(texts: Sequence[Text], glyphs: Sequence[Sequence[Text]], box: Box | None) -> Sequence[Item]:
    """The texts of a word, best first, and then the spellings that the choices of its glyphs make."""
    glyphs = [choices for choices in glyphs if choices]
    spelled = "".join(choices[0][0] for choices in glyphs)
    listed = [Alternative([Word(text, confidence=it, box=box)], it) for text, it in texts or [(spelled, None)] if text]
    if not listed or len(glyphs) > MAX_OCR_STEPS or all(len(choices) == 1 for choices in glyphs):
        return one_of(listed)
    slots = [[(text, _log(it, rank)) for rank, (text, it) in enumerate(choices)] for choices in glyphs]
    own_score = sum(slot[0][1] for slot in slots)
    own = math.exp(own_score) if listed[0].confidence is None else listed[0].confidence
    others = [
        Alternative([Word(text, box=box)], own * math.exp(min(score - own_score, 0.0)))
        for text, score in best_of_slots(slots).items()
        if text != spelled
    ]
    return one_of([listed[0]._replace(confidence=own), *listed[1:], *others])


def _log(confidence: float | None, rank: int) -> float:
    return -rank * math.log(2) if confidence is None else math.log(min(max(confidence, _LEAST_CONFIDENCE), 1.0))
