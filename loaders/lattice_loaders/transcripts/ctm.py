"""NIST CTM: `recording channel start duration word [confidence [type speaker]]`, a word a line."""

from __future__ import annotations

import math
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, to_number
from lattice_loaders.opening.limits import MAX_NESTING
from lattice_loaders.transcripts.model import Alternative, Choice, Item, Segment, Transcript, Word, by_channel
from lattice_loaders.transcripts.nist import without_tags
from lattice_loaders.transcripts.timing import span_of
from lattice_store.support.spelling import fold_case

_NONE = ("NA", "<NA>", "null", "*", "-")


def matches(file: InputFile) -> bool:
    rows = [split_fields(line) for line in file.sample_lines[:50] if not line.startswith(";;")][:5]
    is_named = ".ctm" in file.name.lower()
    return bool(rows) and all(_is_row(row, is_named) for row in rows[: 1 if is_named else None])


def _is_row(row: list[str], is_named: bool) -> bool:
    if not 5 <= len(row) <= 8 or not all(it == "*" or _number(it) is not None for it in row[2:4]):
        return False
    is_rated = len(row) == 5 or row[5] in _NONE or _number(row[5]) is not None
    return is_named or (is_rated and to_number(row[4]) is None and not (row[2] + row[3]).isdigit())


def transcripts(file: InputFile, as_reference: bool) -> Iterator[Transcript]:
    # By recording and channel: the items, and above them the alternatives of each choice that is still open.
    recordings: dict[str, dict[str, tuple[str, list[list[list[Item]]]]]] = {}
    for line, text in file.lines():
        fields = split_fields(text)
        if not fields or fields[0].startswith(";;"):
            continue
        if len(fields) < 5:
            raise file.error(
                line, f"expected `recording channel start duration word`, found {quoted(text)}; correct the line"
            )
        _, stack = recordings.setdefault(fields[0], {}).setdefault(fold_case(fields[1]), (fields[1], [[[]]]))
        _take(file, line, fields, stack)
    for recording, channels in recordings.items():
        if any(len(stack) > 1 for _, stack in channels.values()):
            raise file.error(
                None, f"an <ALT_BEGIN> of {quoted(recording)} has no <ALT_END>; check that the file is whole"
            )
        yield from by_channel(
            recording, (Segment(_in_order(stack[0][0]), channel=name) for name, stack in channels.values())
        )


def _take(file: InputFile, line: int, fields: list[str], stack: list[list[list[Item]]]) -> None:
    mark = fields[4].upper()
    if mark == "<ALT_BEGIN>":
        if len(stack) > MAX_NESTING:
            raise file.error(line, f"alternatives nest deeper than the limit of {MAX_NESTING}; check for <ALT_END>")
        stack.append([[]])
    elif mark in ("<ALT>", "<ALT_END>") and len(stack) == 1:
        raise file.error(line, f"{mark} has no <ALT_BEGIN> before it; add one")
    elif mark == "<ALT>":
        stack[-1].append([])
    elif mark == "<ALT_END>":
        choice = Choice(list(map(Alternative, stack.pop())))
        stack[-1][-1].append(choice)
    elif mark != "@":
        stack[-1][-1].append(_word(file, line, fields))


def _word(file: InputFile, line: int, fields: list[str]) -> Word:
    def number(at: int, what: str) -> float:
        value = _number(fields[at])
        if value is None or math.isinf(value):
            raise file.error(line, f"expected a number as the {what}, found {quoted(fields[at])}; correct the line")
        return value

    start = number(2, "start")
    confidence = number(5, "confidence") if len(fields) > 5 and fields[5] not in _NONE else None
    speaker = fields[7] if len(fields) > 7 and fields[7] not in _NONE else None
    return Word(without_tags(fields[4]), start, round(start + number(3, "duration"), 9), confidence, speaker)


def _number(text: str) -> float | None:
    """A comma can only be the decimal one, since spaces part the fields."""
    return to_number(text.replace(",", "."))


def _in_order(items: list[Item]) -> list[Item]:
    return sorted((it for it in items if span_of(it)[0] is not None), key=lambda it: span_of(it)[0] or 0.0)
