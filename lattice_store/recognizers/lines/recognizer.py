"""TrOCR as a `Recognizer`."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from lattice_store.media.files import Media, whole_path
from lattice_store.media.lines import Layout, Line, word_spans
from lattice_store.media.pages import page_count, read_page
from lattice_store.model.lattice import PAUSE, Lattice, Origin
from lattice_store.neural.models import model_named
from lattice_store.recognizers.interface import Hints
from lattice_store.recognizers.lines.finding import boxes_on, in_reading_order, is_on_its_side
from lattice_store.recognizers.readings import Reading, arcs_of, log_prob_of
from lattice_store.recognizers.word_graph import WordGraph
from lattice_store.support.errors import InputError
from lattice_store.support.recording_cache import Owner
from lattice_store.support.reporting import log, progress
from lattice_store.support.spelling import is_mark, plain_form

if TYPE_CHECKING:
    from PIL.Image import Image

    from lattice_store.neural.trocr import Pieces

_WIDTH, _BEAM_NATS, _MEETING_TOKENS = 12, 10.0, 2
_LINE_ASPECT = 7  # an image that is so many times as wide as high is one line
_TELLING_LINES = 3
_LEGIBLE = 0.65  # the mean of the model's own probabilities for its words: 0.85 in a clear hand, 0.5 in a hard one


@dataclass(frozen=True)
class LineRecognizer:
    name: str
    revision: str
    kind: ClassVar[str] = "lines"

    def recognize(self, media: Media, hints: Hints) -> list[Lattice]:
        page, turns, lines = self._upright(media, read_page(media.path, media.page, 0, media.name), hints)
        origin = Origin(
            image=None if media.is_copy else whole_path(media.path),
            image_width=page.width,
            image_height=page.height,
            image_page=media.page if page_count(media.path) > 1 else None,
            image_turns=turns,
            language=hints.language or ("en" if self.name.startswith("microsoft/trocr-") else None),
        )
        lattices, best = [], []
        with progress(f"Lines of {media.id}", len(lines)) as advance:
            for line in lines:
                graph, readings = WordGraph(), self._readings(media, line, image := line.cut_from(page), hints)
                words = [word for word, _ in readings[0]] if readings else []
                graph.add_window(arcs_of(readings, word_spans(image, words)) if words else (), 1.0, 1.0)
                lattices.append(on_line(graph.lattice(_id_of(media, line), origin), line))
                best += readings[:1]
                advance(1)
        if not lines:
            log.warning("%s: no writing was found on %s", media.name, media.id)
            (graph := WordGraph()).add_window((), 1.0, math.nan)
            return [on_line(graph.lattice(media.id, origin), Line.around("", 0, 0, *page.size))]
        if sum(map(len, best)) >= 10 and _sureness(best) < _LEGIBLE:
            advice = "this hand needs another model, which --recognizer takes"
            log.warning("%s: %s can hardly read %s; %s", media.name, self.name, media.id, advice)
        return lattices

    def aligner(self, lattice: Lattice, find_media: Callable[[], Media]) -> None:
        return None

    def _upright(self, media: Media, page: Image, hints: Hints) -> tuple[Image, int | None, Sequence[Line]]:
        """The page, its quarter turns, and its lines. Of two ways up, the right one is that which reads better."""
        if media.layout:
            return _as_laid_out(media, media.layout, page)

        def turned(turns: int) -> tuple[Image, int, list[Line]]:
            image, owner = page.rotate(90 * turns, expand=True), Owner(media.id, media.digest)
            [boxes] = owner.answers("boxes", [[media.page, turns]], lambda _: [list(map(tuple, boxes_on(image)))])
            return image, turns, [Line(*it) for it in boxes]

        def sureness(image: Image, boxes: list[Line]) -> float:
            longest = sorted(in_reading_order(boxes), key=lambda it: -it.size[0])[:_TELLING_LINES]
            return _sureness(
                [own for it in longest for own in self._readings(media, it, it.cut_from(image), hints)[:1]]
            )

        if page.width >= _LINE_ASPECT * page.height or _is_short_line(page, (found := turned(0))[2]):
            return page, 0, [Line.around("", 0, 0, *page.size)]
        found = turned(1) if is_on_its_side(found[2]) else found
        if found[2] and (own := sureness(found[0], found[2])) < _LEGIBLE:
            other = turned(found[1] + 2)
            found = other if sureness(other[0], other[2]) > own * (1 if found[1] else 1.3) else found
        return found[0], found[1], in_reading_order(found[2])

    def _readings(self, media: Media, line: Line, image: Image, hints: Hints) -> list[Reading]:
        """The best first. Those that differ only in how they are written are summed."""

        def compute(_: object) -> list[list[Pieces]]:
            with (model := model_named(self.name)).lock:
                return [model.trocr.readings(image, beam)]

        if np.ptp(np.asarray(image.convert("L"))) < 16:  # on bare paper, the model would make words up
            return []
        beam = _WIDTH, _BEAM_NATS if hints.beam_nats is None else hints.beam_nats, _MEETING_TOKENS
        topic = ["line", self.name, self.revision, hashlib.sha256(image.tobytes()).hexdigest()]
        [found] = Owner(_id_of(media, line), media.digest).answers(topic, [beam], compute)
        groups: dict[tuple[str, ...], list[Reading]] = {}
        for reading in filter(None, map(words_of, found)):
            groups.setdefault(tuple(plain_form(word) for word, _ in reading), []).append(reading)
        summed = []
        for same in groups.values():
            totals = list(map(log_prob_of, same))
            factor = min(float(np.logaddexp.reduce(totals)), 0.0) / min(totals[0], -1e-9)
            summed.append([(word, log_prob * factor) for word, log_prob in same[0]])
        return sorted(summed, key=log_prob_of, reverse=True)


def _is_short_line(image: Image, boxes: list[Line]) -> bool:
    """The detector often misses writing that fills the image."""
    if not boxes:
        return image.width >= 2 * image.height
    return image.width > image.height and any(
        it.size[1] > image.height / 2 and not is_on_its_side([it]) for it in boxes
    )


def _as_laid_out(media: Media, layout: Layout, page: Image) -> tuple[Image, int | None, Sequence[Line]]:
    """The layout may be of another resolution, and of the image before or after the turn of its EXIF tag."""
    for turns in 0, None:
        page = page if turns == 0 else read_page(media.path, media.page, turns, media.name)
        x_factor, y_factor = (own / (given or own) for own, given in zip(page.size, layout.size, strict=True))
        if math.isclose(x_factor, y_factor, rel_tol=0.05):
            scaled = (it.scaled(x_factor, y_factor) for it in layout.lines)
            return page, turns, [Line(it.id, np.clip(it.outline, 0, page.size).tolist()) for it in scaled]
    raise InputError(f"is {page.width} by {page.height}, another shape than its layout file gives; move that away")


def words_of(pieces: Pieces) -> Reading:
    """Models that learned from IAM set marks and clitics apart, which join their words here."""
    texts, log_probs = [""], [0.0]
    for piece, log_prob in pieces:
        if piece[:1].isspace() and texts[-1]:
            texts, log_probs = [*texts, ""], [*log_probs, 0.0]
        texts[-1] += "".join(piece.split())
        log_probs[-1] += log_prob
    words: list[tuple[str, float]] = []
    lead, lead_nats, is_quoted = "", 0.0, False
    for text, log_prob in zip(texts, log_probs, strict=True):
        is_apart = not text or (is_mark(text) and text != "&") or (text == "'s" and bool(words))
        opens = text in ("(", "[") or (text == '"' and (is_quoted := not is_quoted))
        if not is_apart:
            words.append((lead + text, lead_nats + log_prob))
            lead, lead_nats = "", 0.0
        elif opens or lead or not words:
            lead, lead_nats = lead + text, lead_nats + log_prob
        else:
            is_idle = text == "." and words[-1][0][-1] in "-,;:."  # such models end most lines so
            words[-1] = words[-1][0] + text * (not is_idle), words[-1][1] + log_prob
    return [*words[:-1], *((word + lead, log_prob + lead_nats) for word, log_prob in words[-1:])]


def on_line(lattice: Lattice, line: Line) -> Lattice:
    """Its times, which run along the line, become boxes."""
    shares = lattice.time_seconds / (lattice.time_seconds[-1] or 1)
    boxes = np.full(lattice.arc_count, None, object)
    for arc in np.flatnonzero(lattice.word != PAUSE).tolist():
        boxes[arc] = line.box(shares[lattice.source[arc]], shares[lattice.target[arc]])
    origin = replace(lattice.origin, outline=[round(it) for point in line.outline for it in point])
    notes = {**lattice.annotations, "box": boxes} if lattice.words else lattice.annotations
    return replace(lattice, time_seconds=shares * np.nan, annotations=notes, origin=origin)


def _id_of(media: Media, line: Line) -> str:
    return f"{media.id}-{line.id}" if line.id else media.id


def _sureness(readings: Sequence[Reading]) -> float:
    return float(np.mean([math.exp(log_prob) for it in readings for _, log_prob in it] or 0.0))
