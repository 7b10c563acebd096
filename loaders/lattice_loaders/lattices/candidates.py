"""Candidate tables: a row for each word that a recognizer offers at each position."""

from __future__ import annotations

import math
from collections.abc import Iterator

from lattice_loaders.lattices.common.arcs import Arcs, attempt, log_of_score
from lattice_loaders.opening.input_file import InputFile, split_fields
from lattice_loaders.opening.table_groups import rows_by_lattice
from lattice_loaders.opening.tables import LATTICE_COLUMN, Columns, Row, Table, has_header, read_table
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, file_error

COLUMNS = Columns([["position"], ["word"], ["score"], LATTICE_COLUMN], required=3)


def matches(file: InputFile) -> bool:
    return has_header(file, COLUMNS)


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    return lattices_of(read_table(file, COLUMNS), reading)


def lattices_of(table: Table, reading: Reading) -> Iterator[Lattice | Failure]:
    scores = table.first_numbers(2)
    if 2 * sum(score < 0 for score in scores) > len(scores) and not reading.log_scores:
        problem = "most scores are below 0; if they are natural logs already, give --log-scores"
        raise file_error(table.name, table.first_rows[0][0], problem)
    for lattice_id, rows in rows_by_lattice(table):
        yield attempt(table.name, rows[0][0], lattice_id, _lattice, lattice_id, rows, table, reading)


def _lattice(lattice_id: str, rows: list[Row], table: Table, reading: Reading) -> Lattice:
    slots: dict[float, list[tuple[list[str], float, float]]] = {}
    for line, (position, word, cell, _) in rows:
        score = table.number(line, cell, "score")
        choice = split_fields(word or ""), score if reading.log_scores else log_of_score(table.name, line, score), 0.0
        slots.setdefault(table.number(line, position, "position"), []).append(choice)
    arcs = Arcs()
    state = arcs.new_state()
    for place in sorted(slots):
        if all(score == -math.inf for _, score, _ in slots[place]):
            problem = f"every word at position {place:g} has probability 0; mend the scores, or give --log-scores"
            raise file_error(table.name, rows[0][0], problem)
        state = arcs.add_slot(state, slots[place])
    return arcs.build(lattice_id, reading, state)
