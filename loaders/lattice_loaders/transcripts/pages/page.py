"""PAGE XML, of any version. Text repeats at each level, and the finest that has it is read."""

from __future__ import annotations

from collections.abc import Iterator

from rapidfuzz.distance import Levenshtein

from lattice_loaders.lattices.common.images import image_path
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.xml_tree import Element, composed, has_root, number_in, read_tree
from lattice_loaders.transcripts.model import Alternative, Box, Segment, Transcript, segment_of, words_in
from lattice_loaders.transcripts.pages.lines import LineIds, Text, points_in, word_readings
from lattice_store.media.lines import Layout, Line, Point, box_of


def matches(file: InputFile) -> bool:
    return has_root(file, "PcGts")


def transcripts(file: InputFile, as_reference: bool) -> Iterator[Transcript]:
    ids = LineIds(file.stem)
    for page, (_, size, image) in _pages(file):
        for line in _lines(file, page):
            yield Transcript(ids.next(line.get("id")), [_segment(file, line)], image=image, image_size=size)


def layouts(file: InputFile) -> Iterator[Layout]:
    ids = LineIds("")
    for page, layout in _pages(file):
        lines = (Line(ids.next(it.get("id")), _outline(file, it)) for it in _lines(file, page))
        yield layout._replace(lines=[it for it in lines if len(it.outline) > 1])


def _pages(file: InputFile) -> Iterator[tuple[Element, Layout]]:
    for page in read_tree(file).iter("Page"):
        image = image_path(file, name) if (name := composed(page.get("imageFilename"))) else None
        yield page, Layout([], (number_in(file, page, "imageWidth"), number_in(file, page, "imageHeight")), image)


def _lines(file: InputFile, page: Element) -> Iterator[Element]:
    """In reading order; regions that it does not name come last. A region with text and no lines is one line."""
    named = [name for order in page.iterfind("ReadingOrder") for name in _reading_order(file, order)]
    rank = {name: place for place, name in enumerate(dict.fromkeys(named))}

    def regions(holder: Element, inherited: int) -> Iterator[tuple[int, Element]]:
        for region in (it for it in holder if it.tag.endswith(("Region", "TableCell"))):
            yield (place := rank.get(region.get("id", ""), inherited)), region
            yield from regions(region, place)

    for _, region in sorted(regions(page, len(rank)), key=lambda it: it[0]):
        yield from _by_index(file, region.findall("TextLine"))
        if region.find(".//TextLine") is None and region.find("TextRegion") is None and _texts(file, region):
            yield region


def _reading_order(file: InputFile, group: Element) -> Iterator[str]:
    for member in _by_index(file, list(group)):
        yield from [member.attrib["regionRef"]] if "regionRef" in member.attrib else []
        yield from _reading_order(file, member)


def _by_index(file: InputFile, elements: list[Element]) -> list[Element]:
    return sorted(elements, key=lambda it: number_in(file, it, "index") or 0.0)


def _words_in_order(file: InputFile, line: Element) -> list[Element]:
    """An editor adds a word at the end, wherever it stands. So the boxes decide, if the line's text says so."""
    words, texts = list(line.iterfind("Word")), _texts(file, line)
    lefts = {word: box[0] for word in words if (box := _box(file, word))}
    if not texts or len(lefts) < len(words):
        return words
    own = {word: "".join(text for text, _ in _texts(file, word)[:1]) for word in words}
    by_box, wanted = sorted(words, key=lefts.__getitem__), "".join(texts[0][0].split())
    return min(
        words, by_box, by_box[::-1], key=lambda order: Levenshtein.distance("".join(own[it] for it in order), wanted)
    )


def _segment(file: InputFile, line: Element) -> Segment:
    items = [
        item
        for word in _words_in_order(file, line)
        for item in word_readings(
            _texts(file, word), [_texts(file, it) for it in word.iterfind("Glyph")], _box(file, word)
        )
    ]
    if items:
        return Segment(items)
    box = _box(file, line)  # the nearest that is known to each word's
    return segment_of(
        [Alternative([it._replace(box=box) for it in words_in(text)], conf) for text, conf in _texts(file, line)]
    )


def _texts(file: InputFile, holder: Element) -> list[Text]:
    """The one with the lowest index is the main one."""
    given = _by_index(file, holder.findall("TextEquiv"))
    texts = [
        (composed(it.findtext("Unicode") or it.findtext("PlainText")), number_in(file, it, "conf")) for it in given
    ]
    return [it for it in texts if it[0]]


def _box(file: InputFile, holder: Element) -> Box | None:
    return box_of(outline) if (outline := _outline(file, holder)) else None


def _outline(file: InputFile, holder: Element) -> list[Point]:
    if (coords := holder.find("Coords")) is None:
        return []
    listed = coords.get("points", "").replace(",", " ").split() or [it.get(axis, "") for it in coords for axis in "xy"]
    return points_in(file, coords, listed)
