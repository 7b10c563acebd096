"""Candidate tables: a row for each word that a recognizer offers at each position."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import repeat

from lattice_loaders.lattices.common.arcs import Arcs, attempt, log_of_score
from lattice_loaders.opening.input_file import InputFile, split_fields
from lattice_loaders.opening.table_groups import rows_by_lattice
from lattice_loaders.opening.tables import LATTICE_COLUMN, Columns, Row, Table, has_header, read_table
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, InputError, file_error

COLUMNS = Columns([["position"], ["word"], ["score"], LATTICE_COLUMN], required=3, words_at=1)

_Slot = tuple[list[list[str]], "array[float]"]  # the words and the natural log score of each candidate


def matches(file: InputFile) -> bool:
    return has_header(file, COLUMNS)


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    return lattices_of(read_table(file, COLUMNS), reading)


def lattices_of(table: Table, reading: Reading) -> Iterator[Lattice | Failure]:
    scores = table.first_numbers(2)
    if 2 * sum(score < 0 for score in scores) > len(scores) and not reading.log_scores:
        problem = "most scores are below 0; if they are natural logs already, give --log-scores"
        raise file_error(table.name, table.first_rows[0][0], problem)
    for lattice_id, line, rows in rows_by_lattice(table):
        yield attempt(table.name, line, lattice_id, _lattice, lattice_id, rows, table, reading)


def _lattice(lattice_id: str, rows: Iterator[Row], table: Table, reading: Reading) -> Lattice:
    arcs = Arcs()
    state = arcs.new_state()
    for place, (words, scores) in _slots(rows, table, reading):
        if max(scores) == -math.inf:
            raise InputError(
                f"every word at position {place:g} has probability 0; correct the scores, or give --log-scores"
            )
        state = arcs.add_slot(state, zip(words, scores, repeat(0.0)))
    return arcs.build(lattice_id, reading, state)


def _slots(rows: Iterator[Row], table: Table, reading: Reading) -> list[tuple[float, _Slot]]:
    """By position. Equal cells are one list, so a row takes 16 bytes."""
    slots: dict[float, _Slot] = defaultdict(lambda: ([], array("d")))
    split: dict[str | None, list[str]] = {}
    last_position: str | None = None
    for line, (position, word, cell, _) in rows:
        score = table.number(line, cell, "score")
        if position != last_position:
            last_position, (words, scores) = position, slots[table.number(line, position, "position")]
        words.append(split.get(word) or split.setdefault(word, split_fields(word or "")))
        scores.append(score if reading.log_scores else log_of_score(table.name, line, score))
    return sorted(slots.items())
