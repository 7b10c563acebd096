"""The text lines of an hOCR file, each as a small tree of elements."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_LINE_BYTES, MAX_MARKUP_DEPTH

_LINES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_caption", "ocr_textfloat"}
_BLOCKS = {"ocr_page", "ocr_carea", "ocr_column", "ocr_par", "ocrx_block", "ocr_footer", "ocr_pageno"}
_VOID = {"area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "track", "wbr"}
_MAY_STAY_OPEN = {"html", "body", "p", "li", "td", "th", "tr"}
_NOT_SHOWN = {"script", "style", "title"}


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    line: int  # of the file
    id: str = ""
    classes: frozenset[str] = frozenset()
    title: str = ""
    children: list[Element | str] = field(default_factory=list)
    holds_text: bool = False  # a line, or a block whose text lies in no line
    has_lines: bool = False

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


def text_lines(file: InputFile) -> Iterator[tuple[Element, Element | None]]:
    """Each line, with its page."""
    parser = _Parser(file)
    for _, block in file.blocks():
        try:
            parser.feed(block.decode())
        except (AssertionError, ValueError):  # how HTMLParser refuses a broken declaration or character reference
            raise file.error(parser.getpos()[0], "the markup is broken here; write the file again") from None
        if len(parser.rawdata) > MAX_LINE_BYTES:
            raise file.error(parser.getpos()[0], "a tag or a comment opens here and never closes; mend it")
        yield from parser.finished
        parser.finished.clear()
    if parser.rawdata.strip() or any(it.tag in {"span", "div"} for it in parser.open):
        raise file.error(parser.getpos()[0], "the file ends inside an element; it is cut short, so write it again")
    parser.close_from(0)
    yield from parser.finished


class _Parser(HTMLParser):
    def __init__(self, file: InputFile) -> None:
        super().__init__()
        self._file = file
        self.finished: list[tuple[Element, Element | None]] = []
        self.open = [Element("", 1)]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _VOID:
            self.handle_data(" " if tag == "br" else "")
            return
        if tag in _MAY_STAY_OPEN and self.open[-1].tag == tag:
            self.close_from(len(self.open) - 1)
        if len(self.open) > MAX_MARKUP_DEPTH:
            problem = f"elements nest over {MAX_MARKUP_DEPTH} deep, the limit; are their end tags missing?"
            raise self._file.error(self.getpos()[0], problem)
        given = {name: value or "" for name, value in attrs}
        classes = frozenset(given.get("class", "").split())
        element = Element(tag, self.getpos()[0], given.get("id", ""), classes, given.get("title", ""))
        element.holds_text = not (classes.isdisjoint(_LINES) and classes.isdisjoint(_BLOCKS))
        if element.is_word and not any(it.holds_text for it in self.open):
            self.open[-1].holds_text = True
        self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        for depth in range(len(self.open) - 1, 0, -1):
            if self.open[depth].tag == tag:
                self.close_from(depth)
                return

    def handle_data(self, data: str) -> None:
        if self.open[-1].tag not in _NOT_SHOWN:
            self.open[-1].children.append(data)

    def close_from(self, depth: int) -> None:
        while len(self.open) > depth:
            element = self.open.pop()
            is_line = not element.classes.isdisjoint(_LINES) and not element.has_lines
            if is_line or (element.holds_text and element.text.strip()):
                page = next((it for it in (element, *reversed(self.open)) if "ocr_page" in it.classes), None)
                self.finished.append((element, page))
                for outer in self.open:
                    outer.has_lines = True
            elif self.open and not element.holds_text:
                self.open[-1].children.append(element)
