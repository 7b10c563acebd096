"""A page's text as PAGE 2019 or ALTO 4, with boxes, confidences and alternatives, in the coordinates of its file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from lattice_store.media.lines import Line, Point, box_of
from lattice_store.model.cues import one_line, timed_words
from lattice_store.model.document import Document
from lattice_store.model.path import Path, box_around
from lattice_store.support.errors import InputError

NOT_XML = re.compile("[\ufffe\uffff]")
_PAGE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_ALTO = "http://www.loc.gov/standards/alto/ns-v4#"


class _Part(NamedTuple):
    """A line or a word."""

    id: str
    outline: Sequence[Point]
    texts: Sequence[tuple[str, float | None]]  # with confidences; the first is the current one
    words: Sequence[_Part] = ()


class _Page(NamedTuple):
    image: str
    size: tuple[int, int]
    lines: Sequence[_Part]
    outline: Sequence[Point]  # around them


def page_xml(document: Document) -> bytes:
    def coords(outline: Sequence[Point]) -> Any:
        return make.Coords(points=" ".join(f"{x:.0f},{y:.0f}" for x, y in outline))

    def element(tag: str, part: _Part) -> Any:
        texts = (
            make.TextEquiv(make.Unicode(text), _confidence("conf", confidence), index=str(at))
            for at, (text, confidence) in enumerate(part.texts, 1)
        )
        return make(tag, coords(part.outline), *(element("Word", it) for it in part.words), *texts, id=part.id)

    make, page, now = _maker(_PAGE), _page_of(document), datetime.now(UTC).isoformat(timespec="seconds")
    region = make.TextRegion(coords(page.outline), *(element("TextLine", it) for it in page.lines), id="_region")
    return _bytes(
        make.PcGts(
            make.Metadata(make.Creator("lattice-store"), make.Created(now), make.LastChange(now)),
            make.Page(region, imageFilename=page.image, imageWidth=str(page.size[0]), imageHeight=str(page.size[1])),
        )
    )


def alto_xml(document: Document) -> bytes:
    def box(outline: Sequence[Point]) -> dict[str, str]:
        left, top, right, bottom = box_of(outline)
        values = zip(("HPOS", "VPOS", "WIDTH", "HEIGHT"), (left, top, right - left, bottom - top), strict=True)
        return {name: f"{value:.0f}" for name, value in values}

    def string(word: _Part) -> Any:
        (text, confidence), *others = word.texts
        alternatives = (make.ALTERNATIVE(it) for it, _ in others)
        return make.String(box(word.outline), _confidence("WC", confidence), *alternatives, CONTENT=text)

    def text_line(line: _Part) -> Any:
        shape = make.Shape(make.Polygon(POINTS=" ".join(f"{x:.0f} {y:.0f}" for x, y in line.outline)))
        words = [it for word in line.words or [line] for it in (make.SP(), string(word))]  # it must have one
        return make.TextLine(box(line.outline), shape, *words[1:], ID=line.id)

    make, page = _maker(_ALTO), _page_of(document)
    block = make.TextBlock(box(page.outline), *map(text_line, page.lines), ID="_region")
    size = {"WIDTH": str(page.size[0]), "HEIGHT": str(page.size[1])}
    return _bytes(
        make.alto(
            make.Description(make.MeasurementUnit("pixel"), make.sourceImageInformation(make.fileName(page.image))),
            make.Layout(make.Page(size, make.PrintSpace(block), ID="_page", PHYSICAL_IMG_NR="1")),
        )
    )


def _page_of(document: Document) -> _Page:
    def in_the_file(points: Sequence[Point]) -> list[Point]:
        """As they were before the page was turned."""
        across, down = width, height
        for _ in range(origin.image_turns or 0):
            points, across, down = [(down - y, x) for x, y in points], down, across
        return [(max(x, 0), max(y, 0)) for x, y in points]

    origin = document.origins[0]
    whole = box_around(token.annotations.get("box") for path in document.paths for token in path.tokens)
    if whole is None and not origin.outline:
        raise InputError(f"{document.id} is no page with boxes, which this format needs; write it as text")
    whole = whole or (0, 0, 0, 0)
    width, height = math.ceil(origin.image_width or whole[2]), math.ceil(origin.image_height or whole[3])
    lines: dict[str, _Part] = {}
    for path, own in zip(document.paths, document.origins, strict=True):
        name = re.sub(r"[^\w.-]", "_", path.lattice.removeprefix(document.id).lstrip("-"), flags=re.ASCII)
        name = name if name[:1].isalpha() and name not in lines else f"_{len(lines) + 1}"
        outline: Sequence[Point] = list(zip(own.outline[::2], own.outline[1::2], strict=False)) if own.outline else []
        box = box_of(outline) if outline else box_around(it.annotations.get("box") for it in path.tokens)
        words = [
            _Part(f"_{len(lines) + 1}.{at}", in_the_file(Line.around("", *(own_box or box or whole)).outline), texts)
            for at, (own_box, texts) in enumerate(_words(path), 1)
        ]
        outline = outline or Line.around("", *(box or whole)).outline
        lines[name] = _Part(name, in_the_file(outline), [(_text(path.text), None)], words)
    around = box_of(it for line in lines.values() for it in line.outline)
    size = (height, width) if (origin.image_turns or 0) % 2 else (width, height)
    image = _text(PureWindowsPath(origin.image or document.id).name)
    return _Page(image, size, list(lines.values()), Line.around("", *around).outline)


def _words(path: Path) -> Iterator[tuple[Sequence[float] | None, list[tuple[str, float | None]]]]:
    for word in timed_words(path.tokens):
        tokens = [path.tokens[at] for at in word.tokens]
        texts = [(word.text, tokens[0].confidence), *(tokens[0].alternatives or ())]
        yield box_around(it.annotations.get("box") for it in tokens), [(_text(it), own) for it, own in texts]


def _text(text: str) -> str:
    return NOT_XML.sub("", one_line(text))


def _confidence(name: str, value: float | None) -> dict[str, str]:
    return {} if value is None else {name: f"{value:.4f}"}


def _maker(namespace: str) -> Any:
    from lxml.builder import ElementMaker

    return ElementMaker(namespace=namespace, nsmap={None: namespace})


def _bytes(root: Any) -> bytes:
    from lxml import etree

    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))
