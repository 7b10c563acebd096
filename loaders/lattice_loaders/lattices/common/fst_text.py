"""The layout that Kaldi, OpenFst and k2 text share: perhaps a key line, then a line for each arc and final state."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lattice_loaders.lattices.common.arcs import numbered_id
from lattice_loaders.opening.input_file import InputFile, split_fields, to_count
from lattice_loaders.opening.limits import MAX_ARCS

RAGGED_LABELS = re.compile(r"[ \t]\[([-\d \t]*)\](?![^ \t])")  # k2's list of none or several, such as [ 2 3 ]


@dataclass
class Record:
    id: str
    line: int
    has_key: bool
    rows: list[tuple[int, tuple[str, ...]]] = field(default_factory=list)  # line numbers and fields
    has_final: bool = False


def records(file: InputFile) -> Iterator[Record]:
    record, count, is_after_blank = None, 0, False
    for line, text in file.lines():
        fields = split_fields(text)
        if not fields:
            is_after_blank = True
            continue
        if record is None or ((is_after_blank or len(fields) == 1) and _ends(record, text, fields, is_after_blank)):
            if record:
                yield record
            count += 1
            has_key = len(fields) == 1 or to_count(fields[0]) is None
            record = Record(" ".join(fields) if has_key else numbered_id(file.stem, count), line, has_key)
            fields = [] if has_key else fields
        if fields:
            record.rows.append((line, tuple(fields)))  # the garbage collector soon ignores tuples
            record.has_final |= len(fields) < 3
            if len(record.rows) > 2 * MAX_ARCS:
                raise file.error(line, f"the lattice has over {MAX_ARCS:,} arcs, which is the limit; prune or split it")
        is_after_blank = False
    if record:
        yield _settled(record, file) if count == 1 else record


def _ends(record: Record, text: str, fields: list[str], is_after_blank: bool) -> bool:
    """Whether this line starts the next record. Hand-made files add blank lines, and leave them out."""
    if to_count(fields[0]) is None:
        return is_after_blank or (bool(record.rows) and len(record.rows[-1][1]) < 3)
    if not is_after_blank:
        return False
    if len(fields) == 1:  # a key of digits, which Kaldi ends with a space, or else a final state
        return record.has_final or (text.endswith(" ") and not record.rows)
    return not record.has_key and len(record.rows[-1][1]) < 3 and fields[0] == record.rows[0][1][0]


def _settled(record: Record, file: InputFile) -> Record:
    """In a file of one OpenFst graph, a lone 0 on the first line is no key, but a start state that is final."""
    is_kaldi = file.sample.startswith("0 \n") or any("," in fields[-1][1:] for _, fields in record.rows)
    if record.id != "0" or not record.has_key or (is_kaldi and record.rows):
        return record
    return Record(file.stem, record.line, False, [(record.line, ("0",)), *record.rows], True)


def looks_like_fst(file: InputFile) -> bool:
    """Whether most of the first lines, keys aside, are arcs and final states."""
    rows = [split_fields(RAGGED_LABELS.sub("", line)) for line in file.sample_lines[:40]]
    shaped = [
        row for row in rows if len(row) <= 5 and all(to_count(it) is not None for it in row[: 1 + (len(row) > 2)])
    ]
    if not shaped or 2 * len(shaped) < len(rows) or shaped[0] not in rows[:3]:
        return False
    return any(len(row) > 2 for row in shaped) or ["0"] in [row[:1] for row in shaped[:2]]
