"""Plots as image files in memory. They use no window and no global state of Matplotlib's."""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import EngFormatter, LogLocator

from lattice_store.evaluation.confidences import BINS, expected_calibration_error, normalized_cross_entropy, reliability
from lattice_store.evaluation.sweep import Grid
from lattice_store.support.compiled import Floats

_MOST_LABELLED_CELLS = 25  # along an axis


class SizePoint(NamedTuple):
    name: str
    text: str  # models that were measured on the same text are joined by a line
    ngrams: int
    bits_per_word: float
    wer: float | None


def grid_plot(grid: Grid, wer: Floats, best: tuple[int, int], image_format: str) -> bytes:
    rows, columns = (min(size, _MOST_LABELLED_CELLS) for size in grid.shape)
    figure = Figure(figsize=(max(4.5, 2 + 0.5 * columns), max(2.5, 1.2 + 0.32 * rows)), layout="constrained")
    axes = figure.subplots()
    percents = 100 * wer
    middle = (percents.min() + percents.max()) / 2
    image = axes.imshow(percents, cmap="viridis_r", origin="lower", aspect="auto")
    for axis, values in (axes.yaxis, grid.lm_scales), (axes.xaxis, grid.word_penalties):
        places = range(0, len(values), -(-len(values) // _MOST_LABELLED_CELLS))
        axis.set_ticks(places, [f"{values[place]:g}" for place in places])
    for row in range(rows) if (rows, columns) == grid.shape else ():
        for column, value in enumerate(percents[row]):
            color = "white" if value > middle else "black"
            axes.text(column, row, f"{value:.1f}", ha="center", va="center", size=8, color=color)
    axes.add_patch(Rectangle((best[1] - 0.5, best[0] - 0.5), 1, 1, fill=False, color="red", linewidth=2))
    setting = f"LM scale {grid.lm_scales[best[0]]:g}, word penalty {grid.word_penalties[best[1]]:g}"
    axes.set(xlabel="word penalty", ylabel="LM scale", title=f"{wer[best]:.2%} at {setting}")
    figure.colorbar(image, label="word error rate (%)")
    return _image(figure, image_format)


def size_plot(points: Sequence[SizePoint], image_format: str) -> bytes:
    """Bits a word against the number of n-grams; beside it the word error rate, if any point has one."""
    rated = [(point, 100 * point.wer) for point in points if point.wer is not None]
    panels = {"bits a word": [(point, point.bits_per_word) for point in points]}
    panels |= {"word error rate (%)": rated} if rated else {}
    figure = Figure(figsize=(5 * len(panels), 3.6), layout="constrained")
    texts = list(dict.fromkeys(point.text for point in points))
    for axes, (title, values) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
        _size_panel(axes, sorted(values, key=lambda pair: pair[0].ngrams), texts)
        axes.set(xlabel="n-grams", ylabel=title)
    return _image(figure, image_format)


def reliability_plot(confidences: Sequence[float], are_right: Sequence[bool], image_format: str) -> bytes:
    """The share of words that are right against their confidence, and below it how many words each point stands for."""
    words, sure, right = zip(*reliability(confidences, are_right), strict=True)
    figure = Figure(figsize=(5, 5.8), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    upper.plot([0, 1], [0, 1], color="gray", linestyle="--", label="calibrated")
    upper.plot(sure, right, marker="o", clip_on=False, label="measured")
    figures = {
        "NCE": normalized_cross_entropy(confidences, are_right),
        "ECE": expected_calibration_error(confidences, are_right),
    }
    title = ", ".join(f"{name} {value:.3f}" for name, value in figures.items() if value is not None)
    upper.set(ylabel="share of words that are right", xlim=(0, 1), ylim=(0, 1), title=title)
    upper.legend(loc="best")
    upper.grid(alpha=0.3)
    lower.bar([min(int(it * BINS), BINS - 1) / BINS for it in sure], words, 1 / BINS, align="edge", edgecolor="white")
    lower.set(xlabel="confidence", ylabel="words")
    return _image(figure, image_format)


def _size_panel(axes: Axes, values: list[tuple[SizePoint, float]], texts: list[str]) -> None:
    for text in texts:
        line = [(point.ngrams, value) for point, value in values if point.text == text]
        axes.plot([size for size, _ in line], [value for _, value in line], marker="o")
    for place, (point, value) in enumerate(values):
        offset = 0, -14 if place % 2 else 7  # so that the names of close points do not collide
        axes.annotate(
            point.name, (point.ngrams, value), offset, textcoords="offset points", ha="center", size=8, parse_math=False
        )
    axes.set_xscale("log")
    axes.margins(0.15)
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.minorticks_off()
    axes.grid(alpha=0.3)


def _image(figure: Figure, image_format: str) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image, format=image_format, dpi=110)
    return image.getvalue()
