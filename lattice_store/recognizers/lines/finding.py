"""Find the lines of a page, which way up it is, and their reading order. RapidOCR's detector gives the boxes."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from PIL.Image import Image

from lattice_store.media.lines import Line
from lattice_store.support.compiled import Floats
from lattice_store.support.extras import require

_LONGEST_PIXELS = 1280  # as the detector sees a page
_LEAST_COLUMN_LINES, _LEAST_COLUMN_SHARE = 3, 0.2


@cache
def _engine() -> Any:
    """Its models are in its wheel."""
    require("onnxruntime", "scans")
    return require("rapidocr", "scans").RapidOCR(params={"Global.log_level": "critical"})


def is_on_its_side(lines: list[Line]) -> bool:
    return sum(width**2 - height**2 for width, height in (it.size for it in lines)) < 0


def boxes_on(page: Image) -> list[Line]:
    small = page.convert("RGB")
    small.thumbnail((_LONGEST_PIXELS, _LONGEST_PIXELS))
    found = _engine()(small, use_det=True, use_cls=False, use_rec=False) if min(small.size) >= 8 else None
    boxes = getattr(found, "boxes", None)
    factors = page.width / small.width, page.height / small.height
    return [Line("", it.tolist()).scaled(*factors) for it in (() if boxes is None else boxes)]


def in_reading_order(boxes: list[Line]) -> list[Line]:
    """Column by column, from the top. Boxes side by side in a column are one line."""
    if not boxes:
        return []
    corners = np.array([it.corners for it in boxes])
    along = (corners[:, 1] - corners[:, 0]).sum(axis=0)
    cosine, sine = along / (np.hypot(*along) or 1)
    level = corners @ np.array([[cosine, -sine], [sine, cosine]])
    rows = [row for column in _columns(level, list(range(len(boxes)))) for row in _rows(level, column)]
    ends = ((corners[row[0]].tolist(), corners[row[-1]].tolist()) for row in rows)
    return [Line(f"line-{at}", [first[0], *last[1:3], first[3]]) for at, (first, last) in enumerate(ends, 1)]


def _columns(level: Floats, boxes: list[int]) -> list[list[int]]:
    """A gutter has lines on both sides, and few across it. Those, such as a title, part the page into bands."""
    left, right, middle = level[:, :, 0].min(axis=1), level[:, :, 0].max(axis=1), level[:, :, 1].mean(axis=1)
    least_width = _LEAST_COLUMN_SHARE * (right[boxes].max() - left[boxes].min())
    splits = []
    for gutter in right[boxes]:
        sides = [it for it in boxes if right[it] <= gutter], [it for it in boxes if left[it] > gutter]
        across = [it for it in boxes if left[it] <= gutter < right[it]]
        enough = max(_LEAST_COLUMN_LINES, 3 * len(across))
        if all(len(it) >= enough and np.median((right - left)[it]) >= least_width for it in sides):
            splits.append((across, sides))
    if not splits:
        return [boxes]
    across, sides = min(splits, key=lambda it: len(it[0]))
    across.sort(key=middle.item)
    band, columns = np.searchsorted(middle[across], middle), []
    for at in range(len(across) + 1):
        parts = ([it for it in side if band[it] == at] for side in sides)
        columns += [column for part in parts if part for column in _columns(level, part)] + [across[at : at + 1]]
    return columns


def _rows(level: Floats, boxes: list[int]) -> list[list[int]]:
    """From left to right, a box joins the row whose last box ends at its height."""
    starts, ends = level[:, [0, 3]].mean(axis=1), level[:, [1, 2]].mean(axis=1)
    heights = level[:, 3, 1] - level[:, 0, 1]
    rows: list[list[int]] = []
    for box in sorted(boxes, key=lambda it: starts[it, 0]):
        before = [it for it in rows if ends[it[-1], 0] < min(starts[box, 0] + heights[box], level[box, :, 0].mean())]
        row = min(before, key=lambda it: abs(ends[it[-1], 1] - starts[box, 1]), default=None)
        if row and abs(ends[row[-1], 1] - starts[box, 1]) < 0.4 * max(heights[box], heights[row[-1]]):
            row.append(box)
        else:
            rows.append([box])
    return sorted(rows, key=lambda it: level[it, :, 1].mean())
