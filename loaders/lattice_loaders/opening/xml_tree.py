"""XML or HTML as a tree, within limits. No entity is expanded, and nothing outside the file is fetched."""

from __future__ import annotations

import re
import unicodedata
from typing import Any, TypeAlias

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_DOCUMENT_BYTES, MAX_XML_ELEMENTS

Element: TypeAlias = Any  # lxml's
_OWN_ENTITY = "has an XML entity of its own, which is never expanded; remove it"
_OPENING, _CLOSING = re.compile(r"<(?:span|div)\b(?![^<>]*/>)", re.I), re.compile(r"</(?:span|div)\s*>", re.I)


def has_root(file: InputFile, name: str) -> bool:
    return file.sample.lstrip().startswith("<") and bool(re.search(rf"<([\w.-]+:)?{name}[\s>]", file.sample))


def read_tree(file: InputFile, *, is_html: bool = False) -> Element:
    """Tags lose their namespaces."""
    from lxml import etree

    text = file.whole_text(MAX_DOCUMENT_BYTES)
    if text.count("<") - text.count("</") > MAX_XML_ELEMENTS:
        raise file.error(None, f"has over {MAX_XML_ELEMENTS:,} elements, which is the limit; split it into pages")
    if (at := text.find("<!ENTITY")) >= 0:
        raise file.error(text.count("\n", 0, at) + 1, _OWN_ENTITY)
    options: dict[str, Any] = {"encoding": "utf-8", "remove_comments": True, "remove_pis": True}
    parser = etree.HTMLParser(**options) if is_html else etree.XMLParser(resolve_entities=False, **options)
    try:
        root = etree.fromstring(text.lstrip().encode(), parser)
    except etree.XMLSyntaxError as error:
        raise file.error(error.lineno, f"bad XML: {error.msg[:100]}; check that the file is whole") from None
    if is_html:  # whose parser closes whatever is open
        faults = [it for it in parser.error_log if it.level == etree.ErrorLevels.FATAL]
        if root is None or faults or len(_OPENING.findall(text)) > len(_CLOSING.findall(text)):
            line = faults[0].line if faults else text.count("\n")
            raise file.error(line, "the markup is cut short, or nests too deeply; write the file again")
    if unknown := [it for it in parser.error_log if it.type == etree.ErrorTypes.WAR_UNDECLARED_ENTITY]:
        raise file.error(unknown[0].line, _OWN_ENTITY)
    for element in root.iter() if not is_html else ():
        element.tag = etree.QName(element).localname
    return root


def composed(text: str | None) -> str:
    """Character references get past the text layer."""
    return unicodedata.normalize("NFC", text or "").strip()


def number_in(file: InputFile, element: Element, name: str) -> float | None:
    """An attribute's value. A decimal comma is taken, since writers in some locales put one."""
    text = element.get(name, "").strip()
    return file.number(element.sourceline, text.replace(",", "."), name) if text else None
