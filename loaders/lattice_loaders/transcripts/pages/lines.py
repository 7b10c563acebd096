"""The lines of a page as transcripts, and the readings of a word."""

from __future__ import annotations

import math
from collections.abc import Sequence

from lattice_loaders.lattices.hocr.spellings import best_of_slots
from lattice_loaders.opening.limits import MAX_OCR_STEPS
from lattice_loaders.transcripts.model import Alternative, Box, Item, Word, one_of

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
        return f"{self._stem}-{name}"


def word_readings(texts: Sequence[Text], glyphs: Sequence[Sequence[Text]], box: Box | None) -> Sequence[Item]:
    """The texts of a word, best first, and then the spellings that the choices of its glyphs make."""
    texts = list(texts)
    if len(glyphs) <= MAX_OCR_STEPS and (any(len(choices) > 1 for choices in glyphs) or not texts):
        scores = best_of_slots(
            [[(text, _log(it, rank)) for rank, (text, it) in enumerate(choices)] for choices in glyphs]
        )
        first = "".join(choices[0][0] for choices in glyphs if choices)
        texts = texts or [(first, None)]
        own_score = sum(_log(choices[0][1], 0) for choices in glyphs if choices)
        own = texts[0][1] if texts[0][1] is not None else math.exp(own_score)
        rated = [(text, own * math.exp(min(score - own_score, 0.0))) for text, score in scores.items() if text != first]
        others = [Alternative([Word(text, box=box)], confidence) for text, confidence in rated]
    else:
        own, others = texts[0][1] if texts else None, []
    alternatives = [Alternative([Word(text, confidence=it, box=box)], it) for text, it in texts if text]
    return one_of([*(it._replace(confidence=own) for it in alternatives[:1]), *alternatives[1:], *others])


def _log(confidence: float | None, rank: int) -> float:
    return -rank * math.log(2) if confidence is None else math.log(min(max(confidence, _LEAST_CONFIDENCE), 1.0))
