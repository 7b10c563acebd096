"""XML as a tree, within limits. No entity is expanded, and nothing outside the file is fetched."""

from __future__ import annotations

import re
import unicodedata
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_DOCUMENT_BYTES, MAX_XML_DEPTH, MAX_XML_ELEMENTS

LINE = " line"  # an attribute that no file can have


def has_root(file: InputFile, name: str) -> bool:
    return file.sample.lstrip().startswith("<") and bool(re.search(rf"<([\w.-]+:)?{name}[\s>]", file.sample))


def read_tree(file: InputFile) -> Element:
    """Tags lose their namespaces. Each element has its line number as the attribute `LINE`."""
    parser, builder = expat.ParserCreate("utf-8"), TreeBuilder()
    depth = elements = size = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth, elements, line = depth + 1, elements + 1, parser.CurrentLineNumber
        if depth > MAX_XML_DEPTH:
            raise file.error(line, f"elements nest deeper than the limit of {MAX_XML_DEPTH}; check the file")
        if elements > MAX_XML_ELEMENTS:
            raise file.error(line, f"has over {MAX_XML_ELEMENTS:,} elements, which is the limit; split it into pages")
        builder.start(tag.rpartition(":")[2], attributes | {LINE: str(line)})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_entity(*_: object) -> None:
        raise file.error(parser.CurrentLineNumber, "has an XML entity of its own, which is never expanded; remove it")

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        for first_line, block in file.blocks(MAX_DOCUMENT_BYTES):
            if (size := size + len(block)) > MAX_DOCUMENT_BYTES:
                raise file.error(None, f"is over the limit of {MAX_DOCUMENT_BYTES >> 20} MiB; split it into pages")
            parser.Parse(block.lstrip() if first_line == 1 else block)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise file.error(error.lineno, f"bad XML: {problem}; check that the file is whole") from None
    return builder.close()


def composed(text: str | None) -> str:
    """Character references get past the text layer."""
    return unicodedata.normalize("NFC", text or "").strip()


def number_in(file: InputFile, element: Element, name: str) -> float | None:
    """An attribute's value. A decimal comma is taken, since writers in some locales put one."""
    text = element.get(name, "").strip()
    return file.number(int(element.attrib[LINE]), text.replace(",", "."), name) if text else None
