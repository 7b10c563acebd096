"""Tesseract hOCR, with the choices of `lstm_choice_mode` 1 or 2. A line is a lattice of each word's best spellings."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

from lattice_loaders.lattices.common.arcs import Arcs, attempt
from lattice_loaders.lattices.hocr.spellings import best_of_slots, best_of_steps
from lattice_loaders.opening.input_file import InputFile, split_fields
from lattice_loaders.opening.limits import MAX_LINE_BYTES, MAX_OCR_STEPS
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure
from lattice_store.support.reporting import log

_LINE_CLASSES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_caption", "ocr_textfloat"}
_CONFIDENCE = re.compile(r"x_(?:confs|wconf)\s+([^\s;]+)")
_POINTS_PER_NAT = 5  # in mode 2, x_confs is 100 less a cost times this: Tesseract's lstm_rating_coefficient
_LEAST_PERCENT = 0.5  # whole percentages are rounded down


@dataclass
class _Choice:
    line: int
    confidence: str
    text: str = ""


@dataclass
class _Word(_Choice):
    slots: list[list[_Choice]] = field(default_factory=list)  # mode 2
    steps: list[list[_Choice]] = field(default_factory=list)  # mode 1


@dataclass
class _Line:
    line: int
    id: str | None
    words: list[_Word] = field(default_factory=list)


def matches(file: InputFile) -> bool:
    return file.sample.lstrip().startswith("<") and bool(re.search(r"\bocr(_page|_line|x_word)\b", file.sample))


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    seen: set[str] = set()
    has_choices = False
    for place, line in enumerate(_lines(file), start=1):
        name = line.id if line.id and line.id not in seen else f"{line.id or 'line'}-{place}"
        seen.add(name)
        has_choices |= any(word.slots or word.steps for word in line.words)
        lattice_id = f"{file.stem}-{name}"
        yield attempt(file.name, line.line, lattice_id, _lattice, file, lattice_id, line, reading)
    if seen and not has_choices:
        log.warning(
            "%s has one reading of each word; for choices, run Tesseract with -c lstm_choice_mode=2.", file.name
        )


def _lines(file: InputFile) -> Iterator[_Line]:
    parser = _Parser()
    for _, block in file.blocks():
        try:
            parser.feed(block.decode())
        except (AssertionError, ValueError):  # how HTMLParser refuses a broken declaration or character reference
            raise file.error(parser.getpos()[0], "the markup is broken here; write the file again") from None
        if len(parser.rawdata) > MAX_LINE_BYTES:
            raise file.error(parser.getpos()[0], "a tag or a comment opens here and never closes; mend it")
        yield from parser.finished
        parser.finished.clear()
    if parser.open or parser.rawdata.strip():
        raise file.error(parser.getpos()[0], "the file ends inside an element; it is cut short, so write it again")


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.finished: list[_Line] = []
        self.open: list[tuple[_Line | None, _Word | None, list[_Choice] | None, _Choice | None]] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag not in {"span", "div"}:
            return
        given = dict(attrs)
        classes, name, at = set((given.get("class") or "").split()), given.get("id") or "", self.getpos()[0]
        confidence = match[1] if (match := _CONFIDENCE.search(given.get("title") or "")) else "100"
        line, word, group, holder = self.open[-1] if self.open else (None, None, None, None)
        if classes & _LINE_CLASSES:
            line, word, group, holder = _Line(at, name), None, None, None
        elif line and "ocrx_word" in classes:
            line.words.append(holder := (word := _Word(at, confidence)))
        elif word and name.startswith(("lstm_choices", "timestep")):
            group, holder = [], None
            (word.steps if name.startswith("timestep") else word.slots).append(group)
        elif group is not None:
            group.append(holder := _Choice(at, confidence))
        self.open.append((line, word, group, holder))

    def handle_endtag(self, tag: str) -> None:
        if tag in {"span", "div"} and self.open:
            line = self.open.pop()[0]
            if line and not (self.open and self.open[-1][0] is line):
                self.finished.append(line)

    def handle_data(self, data: str) -> None:
        if self.open and (holder := self.open[-1][3]):
            holder.text += data.strip(" \t\n") if isinstance(holder, _Word) else data.replace("\n", " ")


def _lattice(file: InputFile, lattice_id: str, line: _Line, reading: Reading) -> Lattice:
    arcs = Arcs()
    state = arcs.new_state()
    for word in line.words:
        spellings = _spellings(file, word).items()
        choices = [(split_fields(unicodedata.normalize("NFC", text)), score, 0.0) for text, score in spellings]
        state = arcs.add_slot(state, choices)
    return arcs.build(lattice_id, reading, state)


def _spellings(file: InputFile, word: _Word) -> dict[str, float]:
    def percent(choice: _Choice) -> float:
        return min(max(file.number(choice.line, choice.confidence, "a confidence"), 0.0), 100.0)

    def probability(choice: _Choice) -> float:
        return max(percent(choice), _LEAST_PERCENT) / 100

    if len(word.slots) + len(word.steps) > MAX_OCR_STEPS:
        raise file.error(word.line, f"a word has over {MAX_OCR_STEPS:,} slots or time steps, the limit; check the file")
    if any(word.slots):
        slots = word.slots[1:] if _starts_with_space(word) else word.slots
        best = best_of_slots([[(it.text, (percent(it) - 100) / _POINTS_PER_NAT) for it in slot] for slot in slots])
    elif any(word.steps):
        best = best_of_steps([[(it.text, probability(it)) for it in step] for step in word.steps])
    else:
        return {word.text: math.log(probability(word))}
    if word.text:  # Tesseract's own reading, which its dictionary may have chosen, is always on offer
        best.setdefault(word.text, max(best.values()))
    return best


def _starts_with_space(word: _Word) -> bool:
    """Whether the first slot is the space before the word."""
    top = word.slots[0][0].text.strip() if word.slots[0] else ""
    return not top or (len(word.slots) == len(word.text) + 1 and not word.text.startswith(top))
