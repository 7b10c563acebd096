"""hOCR, with its alternatives or Tesseract's `lstm_choice_mode`. A line is a lattice of each word's best spellings."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from lattice_loaders.lattices.common.arcs import Arcs, attempt
from lattice_loaders.lattices.common.images import image_path
from lattice_loaders.lattices.hocr.markup import Element, text_lines
from lattice_loaders.lattices.hocr.spellings import Choices, best_of_slots
from lattice_loaders.lattices.hocr.words import WordReader, has_alternatives
from lattice_loaders.opening.input_file import InputFile, to_count, words_of
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure
from lattice_store.support.reporting import log

_MODE_2 = "run Tesseract with -c lstm_choice_mode=2"


def matches(file: InputFile) -> bool:
    return file.sample.lstrip().startswith("<") and bool(re.search(r"\bocr(_page|_line|x_word)\b", file.sample))


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    seen: set[str] = set()
    words = WordReader(file)
    for place, (line, page) in enumerate(text_lines(file), start=1):
        name = line.id if line.id and line.id not in seen else f"{line.id or 'line'}-{place}"
        seen.add(name)
        lattice_id = f"{file.stem}-{name}"
        yield attempt(file.name, line.line, lattice_id, _lattice, lattice_id, line, words, _origin(file, page), reading)
    if words.has_false_steps:
        log.warning("%s has time steps that do not spell their words, so those are set aside; %s.", file.name, _MODE_2)
    elif seen and not words.has_choices:
        log.warning("%s has one reading of each word; for choices, %s.", file.name, _MODE_2)


def _origin(file: InputFile, page: Element | None) -> Origin:
    _, _, width, height = (page and _box(page)) or (None,) * 4
    name = page.fact("image") if page else None
    number = to_count(page.fact("ppageno") or "") if page else None
    return Origin(image=name and image_path(file, name), image_width=width, image_height=height, image_page=number)


def _box(element: Element) -> tuple[int, ...] | None:
    numbers = [to_count(it) for it in (element.fact("bbox") or "").split()]
    return tuple(it for it in numbers if it is not None) if len(numbers) == 4 and None not in numbers else None


def _lattice(lattice_id: str, line: Element, words: WordReader, origin: Origin, reading: Reading) -> Lattice:
    builder = _Builder(words, _box(line))
    builder.add_children(line)
    builder.end_word()
    return builder.arcs.build(lattice_id, reading, builder.state, origin=origin)


class _Builder:
    """Text that is in no `ocrx_word` is parted at white space, and has the box of its line."""

    def __init__(self, words: WordReader, line_box: tuple[int, ...] | None) -> None:
        self.arcs = Arcs()
        self.state = self.arcs.new_state()
        self._words, self._line_box = words, line_box
        self._pieces: list[Choices] = []  # of such a word, so far

    def add_children(self, element: Element) -> None:
        for it in element.children:
            if isinstance(it, str):
                self._add_text(it)
            elif it.is_word:
                self.end_word()
                spellings, confidence = self._words.read(it)
                self._add_slot(spellings, {"box": _box(it), "recognizer_confidence": confidence})
            elif not has_alternatives(it):
                self.add_children(it)
            elif it.has_words():
                self._add_branches(it)
            else:
                self._pieces.append(self._words.readings(it))

    def end_word(self) -> None:
        if self._pieces:
            self._add_slot(best_of_slots(self._pieces), {"box": self._line_box})
            self._pieces = []

    def _add_text(self, text: str) -> None:
        for place, piece in enumerate(re.split(r"[ \t\n]+", text)):
            if place:
                self.end_word()
            if piece:
                self._pieces.append([(piece, 0.0)])

    def _add_branches(self, holder: Element) -> None:
        self.end_word()
        source, target = self.state, self.arcs.new_state()
        for alternative, score in self._words.alternatives(holder):
            self.state = source
            self.add_children(alternative)
            self.end_word()
            self.arcs.add(self.state, target, None, score)
        self.state = target

    def _add_slot(self, spellings: Mapping[str, float], notes: dict[str, Any]) -> None:
        choices = [(words_of(text), score, 0.0) for text, score in spellings.items()]
        self.state = self.arcs.add_slot(self.state, choices, {name: it for name, it in notes.items() if it is not None})
