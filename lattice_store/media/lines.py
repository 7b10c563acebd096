"""Where a line lies on its page, its image, and where its words lie."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from PIL.Image import Image

Point = tuple[float, float]
_COLUMNS = 400  # in which gaps between words are sought
_INK_COST = 6.0


def box_of(points: Iterable[Point]) -> tuple[float, float, float, float]:
    """Left, top, right and bottom, around at least one."""
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


class Line(NamedTuple):
    id: str
    outline: Sequence[Point]  # if it has four corners, they go clockwise from where the writing begins, at its top

    @classmethod
    def around(cls, id: str, left: float, top: float, right: float, bottom: float) -> Line:
        return cls(id, [(left, top), (right, top), (right, bottom), (left, bottom)])

    @property
    def corners(self) -> Sequence[Point]:
        """Of an outline that is no slanting box, those of the upright box around it."""
        if len(self.outline) == 4:
            (left, top), (right, _), _, (_, bottom) = self.outline
            if left < right and top < bottom:
                return self.outline
        return Line.around(self.id, *box_of(self.outline)).outline

    @property
    def size(self) -> tuple[int, int]:
        first, second, _, last = self.corners
        return max(round(math.dist(first, second)), 1), max(round(math.dist(first, last)), 1)

    def box(self, start: float, end: float) -> tuple[float, ...]:
        """Of the stretch between two shares of its length: left, top, right and bottom."""
        corners = np.array(self.corners)
        points = np.vstack([corners[[0, 3]] * (1 - it) + corners[[1, 2]] * it for it in (start, end)])
        return tuple(np.append(points.min(axis=0), points.max(axis=0)).round().tolist())

    def scaled(self, x_factor: float, y_factor: float) -> Line:
        return Line(self.id, [(x * x_factor, y * y_factor) for x, y in self.outline])

    def cut_from(self, page: Image) -> Image:
        """Set level. What lies outside the outline becomes paper."""
        from PIL import Image, ImageDraw, ImageStat

        corners = self.corners
        quad = [value for at in (0, 3, 2, 1) for value in corners[at]]
        image = page.transform(self.size, Image.Transform.QUAD, quad, Image.Resampling.BICUBIC, fillcolor="white")
        if corners is not self.outline:
            outside = Image.new("1", image.size, 1)
            ImageDraw.Draw(outside).polygon([(x - corners[0][0], y - corners[0][1]) for x, y in self.outline], 0)
            image.paste(tuple(ImageStat.Stat(image).median), mask=outside)
        return image


class Layout(NamedTuple):
    """What a PAGE or ALTO file says of one page."""

    lines: Sequence[Line]  # in reading order
    size: tuple[float | None, float | None]  # in the unit of the outlines
    image: str | None = None


def word_spans(image: Image, words: Sequence[str]) -> list[tuple[float, float]]:
    """As shares of the line's length. Words part where there is little ink, and are about as wide as their letters."""
    darkness = -np.asarray(image.convert("L").resize((_COLUMNS, 40), 4), np.float64)[8:-6]
    ink = (darkness - np.median(darkness)).clip(0)
    ink = (ink * (ink > 0.25 * ink.max())).sum(axis=0)
    inked = np.flatnonzero(ink) if ink.any() else np.arange(_COLUMNS)
    first, width = int(inked[0]), int(inked[-1] + 1 - inked[0])
    letters = np.array([len(it) + 1.0 for it in words])
    widths = width * letters / letters.sum()
    reach = max(1, round(width / letters.sum() / 2))
    smooth = np.convolve(np.append(ink / (ink[inked].mean() or 1), 0), np.bartlett(2 * reach + 1) / reach)[reach:]
    places = np.arange(width + 1)
    lengths = places[:, None] - places
    cost, came_from = np.where(places == 0, 0.0, np.inf), []
    for expected in widths:
        misfit = (lengths - expected) ** 2 / (expected * 2 * reach)
        totals = np.where(lengths > 0, cost + misfit, np.inf)
        came_from.append(totals.argmin(axis=1))
        cost = totals.min(axis=1) + _INK_COST * smooth[first : first + width + 1]
    cuts = [width]
    for before in reversed(came_from):
        cuts.insert(0, int(before[cuts[0]]))
    if not np.isfinite(cost[-1]):  # more words than columns
        return [(at / len(words), (at + 1) / len(words)) for at in range(len(words))]
    spans = []
    for start, end in pairwise(cuts):
        own = inked[(inked >= first + start) & (inked < first + end)].tolist() or [first + start, first + end - 1]
        spans.append((own[0] / _COLUMNS, (own[-1] + 1) / _COLUMNS))
    return spans
