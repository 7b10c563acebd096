"""What one word of an hOCR page may say: the page's own reading, and its alternatives."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import groupby

from lattice_loaders.lattices.hocr.markup import Element
from lattice_loaders.lattices.hocr.spellings import Choices, best_of_slots, best_of_steps
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_OCR_STEPS

_POINTS_PER_NAT = 5  # in mode 2, x_confs is 100 less a cost times this: Tesseract's lstm_rating_coefficient
_LEAST_PERCENT = 0.5  # whole percentages are rounded down
_OWN_LEAD_NATS = 1e-7  # enough to win a tie, and too little to outweigh a model
_UNSCORED_STEP_NATS = math.log(2)  # from one alternative to the next, where the file gives no cost
_LEAST_LIKENESS = 0.5
_LAYOUT = re.compile(r"^[ \t]*\n[ \t\n]*|[ \t]*\n[ \t\n]*\Z")


class WordReader:
    """Reads the words of one file, and notes what their choices were like."""

    def __init__(self, file: InputFile) -> None:
        self._file = file
        self.has_choices = False
        self.has_false_steps = False

    def read(self, word: Element) -> tuple[dict[str, float], float | None]:
        """Spellings with their scores; and the engine's confidence, where they give none."""
        slots, steps = list(self._groups(word, "lstm_choices")), list(self._groups(word, "timestep"))
        pieces = list(self._pieces(word))
        if max(len(slots) + len(steps), len(pieces)) > MAX_OCR_STEPS:
            problem = f"a word has over {MAX_OCR_STEPS:,} slots or time steps, the limit; check the file"
            raise self._file.error(word.line, problem)
        written = best_of_slots(pieces)
        own = next(iter(written)).strip(" \t")
        self.has_choices |= bool(slots or steps)
        if any(slots):
            scored: list[Choices] = [[(text, (it - 100) / _POINTS_PER_NAT) for text, it in slot] for slot in slots]
            return _led_by(own, best_of_slots(_in_reading_order(scored, own))), None
        if any(steps):
            best = best_of_steps([[(text, _probability(percent)) for text, percent in step] for step in steps])
            if _may_spell(steps, best, own):
                return _led_by(own, best), None
            self.has_false_steps = True
        if len(written) > 1 or (percent := self._percent(word)) is None:
            return written, None
        return {own: math.log(_probability(percent))}, percent / 100

    def alternatives(self, holder: Element) -> list[tuple[Element, float]]:
        """Those of `class="alternatives"` with their scores: `ins` is the likeliest, and each `del` another."""
        self.has_choices = True
        scored: list[tuple[Element, float]] = []
        for it in sorted((it for it in holder.elements() if it.tag in {"ins", "del"}), key=lambda it: it.tag != "ins"):
            if cost := it.fact("nlp") or it.fact("x_cost"):
                score = -self._file.number(it.line, cost, "a cost")
            else:
                score = scored[-1][1] - _UNSCORED_STEP_NATS if scored else 0.0
            is_tied = bool(scored) and score == scored[0][1]
            scored.append((it, score - _OWN_LEAD_NATS * is_tied))
        return scored

    def readings(self, holder: Element) -> Choices:
        """The texts of alternatives that hold no words of their own."""
        return [
            (text, score + inner)
            for it, score in self.alternatives(holder)
            for text, inner in best_of_slots(list(self._pieces(it))).items()
        ]

    def _pieces(self, element: Element) -> Iterator[Choices]:
        for it in element.children:
            if isinstance(it, str):
                if text := _LAYOUT.sub("", it).replace("\n", " "):
                    yield [(text, 0.0)]
            elif has_alternatives(it):
                yield self.readings(it)
            elif not it.id.startswith(("lstm_choices", "timestep")):
                yield from self._pieces(it)

    def _groups(self, element: Element, kind: str) -> Iterator[Choices]:
        """Each slot or time step, as characters with their `x_confs`."""
        for it in element.elements():
            if it.id.startswith(kind):
                percents = ((choice.text.replace("\n", " "), self._percent(choice)) for choice in it.elements())
                yield [(text, 100.0 if percent is None else percent) for text, percent in percents]
            elif not it.id.startswith("choice"):
                yield from self._groups(it, kind)

    def _percent(self, element: Element) -> float | None:
        if given := element.fact("x_confs") or element.fact("x_wconf"):
            return min(max(self._file.number(element.line, given.split()[0], "a confidence"), 0.0), 100.0)
        return None


def has_alternatives(element: Element) -> bool:
    return "alternatives" in element.classes and any(it.tag in {"ins", "del"} for it in element.elements())


def _probability(percent: float) -> float:
    return max(percent, _LEAST_PERCENT) / 100


def _led_by(own: str, best: dict[str, float]) -> dict[str, float]:
    """The page's own reading comes first: Tesseract chose it with its dictionary, which the choices do not show."""
    if not own:
        return best
    top = max(best.values())
    return {text: min(score, top - _OWN_LEAD_NATS) for text, score in best.items()} | {own: top}


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, one[:100], other[:100], autojunk=False).ratio()


def _may_spell(steps: Sequence[Choices], best: dict[str, float], own: str) -> bool:
    """For many scripts, Tesseract labels time steps with the wrong characters, and even the blank with one."""
    if not own or own in best:
        return True
    has_blank = any(not text for step in steps for text, _ in step)
    return has_blank and max(_likeness(own, text) for text in best) >= _LEAST_LIKENESS


def _in_reading_order(slots: list[Choices], own: str) -> list[Choices]:
    """Slots run from left to right across the image, and the first may be the space before the word."""
    is_right_to_left = any(unicodedata.bidirectional(it) in {"R", "AL"} for it in own)
    top = _top(slots[0]).strip()
    is_own = top in own if is_right_to_left else own.startswith(top)
    if not top or (len(slots) == len(own) + 1 and not is_own):
        slots = slots[1:]
    if not is_right_to_left and all(it.isalnum() for it in own[:1] + own[-1:]):
        return slots
    turned = _from_the_right(slots)
    if is_right_to_left:
        return max(turned, slots, key=lambda order: _likeness(own, "".join(map(_top, order))))
    return turned if "".join(map(_top, turned)) == own != "".join(map(_top, slots)) else slots  # such as `2021.`


def _from_the_right(slots: list[Choices]) -> list[Choices]:
    """Reversed, but for numbers and Latin words, which run from the left in any text."""
    kinds = "".join("L" if _runs_from_left(_top(slot)) else _top(slot)[:1] or " " for slot in slots)
    kinds = re.sub(r"(?<=L)[.,:/'-](?=L)", "L", kinds)
    runs = groupby(zip(kinds, slots, strict=True), lambda pair: pair[0] == "L")
    ordered = [[slot for _, slot in run][:: 1 if is_from_left else -1] for is_from_left, run in runs]
    return [slot for run in reversed(ordered) for slot in run]


def _runs_from_left(text: str) -> bool:
    return bool(text) and unicodedata.bidirectional(text[0]) in {"L", "EN", "AN"}


def _top(slot: Choices) -> str:
    return slot[0][0] if slot else ""
