"""SRILM n-best lists: its own form, and Decipher's two, with or without their header. A file is one lattice."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace

from lattice_loaders.lattices.common.arcs import attempt, frame_shift_of
from lattice_loaders.lattices.common.nbest_tree import Alternative, merged
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, to_count, to_number
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.scales import LN_10
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure

_HEADERS = "NBestList1.0", "NBestList2.0"
_COMMENT = "##"
_BRACKETED = re.compile(r"\([-+]?\d[\d.eE+-]*\)")
_NATS_PER_BYTELOG = 1024 * math.log(1.0001)
_UNIT_MARKS = ["(", "st:", "et:", "g:", "a:", ")"]
_UNIT_FIELDS = 11  # word ( st: 0.1 et: 0.3 g: -20 a: -300 )
_HMM_STATE = re.compile(r"-\d$")


def matches(file: InputFile) -> bool:
    rows = [split_fields(line) for line in file.sample_lines[:40] if not line.startswith(_COMMENT)] or [[""]]
    first = rows[0]
    if first[0] in _HEADERS or _BRACKETED.fullmatch(first[0]):
        return True
    if len(first) < 3 or any(to_number(text) is None for text in first[:2]) or to_count(first[2]) is None:
        return False
    if any(to_count(text) is None for text in first[:2]):
        return True
    # Whole scores from 0 up look like the states of an FST, but no FST counts its labels on every line.
    has_words = any(to_number(text) is None for row in rows for text in row[3:])
    return has_words and all(row[2:3] == [str(len(row) - 3)] for row in rows)


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    yield attempt(file.name, None, file.stem, _lattice, file, reading)


def _lattice(file: InputFile, reading: Reading) -> Lattice:
    header, are_totals = None, False
    alternatives: list[Alternative] = []
    for line, text in file.lines():
        if not (fields := split_fields(text)) or fields[0].startswith(_COMMENT):
            continue
        if fields[0] in _HEADERS and header is None and not alternatives:
            header = fields[0]
        elif header is None and not fields[0].startswith("("):
            acoustic, lm, count = [*fields, "", ""][:3]
            scores = file.number(line, acoustic, "the acoustic score"), file.number(line, lm, "the LM score")
            if file.count(line, count, "the word count") > len(fields) - 3 + 2:  # it may count the sentence marks
                raise file.error(line, f"expected {count} words, found {len(fields) - 3}; is the file whole?")
            alternatives.append(Alternative(fields[3:], scores[0] * LN_10, scores[1] * LN_10))
        else:
            total = file.number(line, fields[0].removeprefix("(").removesuffix(")"), "the score") * _NATS_PER_BYTELOG
            plain = Alternative(fields[1:], total)
            has_units = header == _HEADERS[1] if header else fields[2:4] == _UNIT_MARKS[:2]
            are_totals |= not has_units
            alternatives.append(_timed(file, line, plain, frame_shift_of(reading)) if has_units else plain)
    if not alternatives:
        raise file.error(None, "lists no hypotheses; check that the file is whole")
    return replace(merged(file.stem, alternatives, reading), origin=Origin(acoustic_holds_lm=are_totals or None))


def _timed(file: InputFile, line: int, plain: Alternative, frame_seconds: float) -> Alternative:
    """Phones and HMM states lie within the word before them. `et:` is the start of a unit's last frame."""
    words, spans, lm, last_frame = [], [], 0.0, -math.inf
    for at in range(0, len(plain.words), _UNIT_FIELDS):
        unit = list(plain.words[at : at + _UNIT_FIELDS])
        if unit[1:2] + unit[2::2] != _UNIT_MARKS:
            raise file.error(line, f"expected `word ( st: et: g: a: )`, found {quoted(' '.join(unit))}; is it whole?")
        start, end, grammar = (file.number(line, text, "a time or a score") for text in unit[3:8:2])
        if start > last_frame and not _HMM_STATE.search(unit[0]):
            words.append(unit[0])
            spans.append((start, round(end + frame_seconds, 9)))
            lm, last_frame = lm + grammar * _NATS_PER_BYTELOG, end
    return Alternative(words, plain.acoustic - lm, lm, spans)
