"""ALTO, of any version."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from lattice_loaders.lattices.common.images import image_path
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.xml_tree import Element, composed, has_root, number_in, read_tree
from lattice_loaders.transcripts.model import Box, Item, Segment, Transcript
from lattice_loaders.transcripts.pages.lines import LineIds, Text, points_in, word_readings
from lattice_store.media.lines import Layout, Line, Point


def matches(file: InputFile) -> bool:
    return has_root(file, "alto")


def transcripts(file: InputFile, as_reference: bool) -> Iterator[Transcript]:
    ids, pages = LineIds(file.stem), _pages(file)
    is_whole = False  # the word before was hyphenated, and was given whole
    for number, (lines, (_, size, image)) in enumerate(pages):
        for line in lines:
            items: list[Item] = []
            strings = line.findall("String")
            for string in strings:
                if not (is_whole and string.get("SUBS_TYPE") == "HypPart2"):
                    items += _readings(file, string, "-" * (string is strings[-1] and line.find("HYP") is not None))
                is_whole = bool(_whole(string))
            page = number if len(pages) > 1 else None
            yield Transcript(ids.next(line.get("ID")), [Segment(items)], image=image, image_size=size, image_page=page)


def layouts(file: InputFile) -> Iterator[Layout]:
    ids = LineIds("")
    for lines, layout in _pages(file):
        outlined = (Line(ids.next(it.get("ID")), _outline(file, it)) for it in lines)
        yield layout._replace(lines=[it for it in outlined if len(it.outline) > 1])


def _pages(file: InputFile) -> list[tuple[list[Element], Layout]]:
    """The lines of each, in reading order."""
    root = read_tree(file)
    name = composed(root.findtext("Description/sourceImageInformation/fileName"))
    image, ranks = image_path(file, name) if name else None, _reading_order(root)
    return [
        (
            sorted(page.iter("TextLine"), key=lambda it: ranks.get(it, len(ranks))),
            Layout([], (number_in(file, page, "WIDTH"), number_in(file, page, "HEIGHT")), image),
        )
        for page in root.iter("Page")
    ]


def _outline(file: InputFile, line: Element) -> Sequence[Point]:
    if (polygon := line.find("Shape/Polygon")) is not None:
        return points_in(file, polygon, polygon.get("POINTS", "").replace(",", " ").split())
    return Line.around("", *box).outline if (box := _box(file, line)) else []


def _reading_order(root: Element) -> dict[Element, int]:
    """The place of each line that ALTO 4.3's ReadingOrder names, itself or by a block."""
    names = [name for it in root.iterfind("ReadingOrder//ElementRef") for name in it.get("REF", "").split()]
    by_id = {it.get("ID"): it for it in root.iter()} if names else {}
    lines = dict.fromkeys(line for name in names if name in by_id for line in by_id[name].iter("TextLine"))
    return {line: place for place, line in enumerate(lines)}


def _whole(string: Element) -> str:
    return composed(string.get("SUBS_CONTENT")) if string.get("SUBS_TYPE") == "HypPart1" else ""


def _readings(file: InputFile, string: Element, hyphen: str) -> Sequence[Item]:
    confidence, box = _confidence(file, string), _box(file, string)
    if whole := _whole(string):
        return word_readings([(whole, confidence)], [], box)
    content = composed(string.get("CONTENT"))
    texts: list[Text] = [(content + hyphen * (not content.endswith("-")), confidence)]
    texts += [(composed(it.text), None) for it in string.iterfind("ALTERNATIVE")]
    glyphs = [
        [
            (composed(it.get("CONTENT")), number_in(file, it, "GC" if it is glyph else "VC"))
            for it in (glyph, *glyph.iterfind("Variant"))
        ]
        for glyph in string.iterfind("Glyph")
    ]
    return word_readings(texts, glyphs, box)


def _confidence(file: InputFile, string: Element) -> float | None:
    """`CC` has a digit for each character, from 0 for sure to 9 for unsure."""
    digits = [int(it) for it in string.get("CC", "") if it in "0123456789"]
    own = number_in(file, string, "WC")
    return round(1 - sum(digits) / len(digits) / 9, 6) if own is None and digits else own


def _box(file: InputFile, string: Element) -> Box | None:
    left, top, width, height = (number_in(file, string, name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    if left is None or top is None or width is None or height is None:
        return None
    return left, top, left + width, top + height
