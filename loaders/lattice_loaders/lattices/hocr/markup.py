"""The text lines of an hOCR file, each as a small tree of elements."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from lattice_loaders.opening import xml_tree
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_MARKUP_DEPTH

_LINES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_caption", "ocr_textfloat"}
_BLOCKS = {"ocr_page", "ocr_carea", "ocr_column", "ocr_par", "ocrx_block", "ocr_footer", "ocr_pageno"}
_NOT_SHOWN = {"script", "style", "title"}


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    line: int  # of the file
    id: str = ""
    classes: frozenset[str] = frozenset()
    title: str = ""
    children: list[Element | str] = field(default_factory=list)

    @property
    def is_word(self) -> bool:
        return "ocrx_word" in self.classes

    @property
    def text(self) -> str:
        return "".join(it if isinstance(it, str) else it.text for it in self.children)

    def elements(self) -> list[Element]:
        return [it for it in self.children if isinstance(it, Element)]

    def has_words(self) -> bool:
        return any(it.is_word or it.has_words() for it in self.elements())

    def fact(self, name: str) -> str | None:
        """One of the properties that `title` lists."""
        match = re.search(rf"""(?:^|[;\s]){name}\s+("[^"]*"|[^;]*)""", self.title)
        return (match[1].strip().strip('"') or None) if match else None


def text_lines(file: InputFile) -> list[tuple[Element, Element | None]]:
    """Each line, with its page. A block whose text lies in no line is one."""
    found: list[tuple[Element, Element | None]] = []

    def inside(node: xml_tree.Element, page: Element | None, depth: int, is_held: bool) -> list[Element]:
        """The element, unless it holds text of its own."""
        if depth > MAX_MARKUP_DEPTH:
            problem = f"elements nest over {MAX_MARKUP_DEPTH} deep, the limit; are their end tags missing?"
            raise file.error(node.sourceline, problem)
        classes = frozenset(node.get("class", "").split())
        element = Element(node.tag, node.sourceline, node.get("id", ""), classes, node.get("title", ""))
        page, lines_before = element if "ocr_page" in classes else page, len(found)
        holds_text = not classes.isdisjoint(_LINES | _BLOCKS)
        holds_text |= not is_held and any("ocrx_word" in it.get("class", "").split() for it in node)
        element.children += [node.text] if node.text and node.tag not in _NOT_SHOWN else []
        for child in node:
            element.children += [" "] if child.tag == "br" else inside(child, page, depth + 1, is_held or holds_text)
            element.children += [child.tail] if child.tail else []
        is_line = not classes.isdisjoint(_LINES) and len(found) == lines_before
        if is_line or (holds_text and element.text.strip()):
            found.append((element, page))
        return [] if holds_text else [element]

    inside(xml_tree.read_tree(file, is_html=True), None, 0, False)
    return found
