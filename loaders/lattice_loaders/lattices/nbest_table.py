"""N-best tables: a row for each hypothesis, with its text and its score."""

from __future__ import annotations

from collections.abc import Iterator

from lattice_loaders.lattices.common.arcs import are_probabilities, attempt, log_of_score
from lattice_loaders.lattices.common.nbest_tree import Alternative, merged
from lattice_loaders.opening.input_file import InputFile, split_fields
from lattice_loaders.opening.table_groups import rows_by_lattice
from lattice_loaders.opening.tables import LATTICE_COLUMN, Columns, Row, Table, has_header, read_table
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure

COLUMNS = Columns([["text"], ["score"], LATTICE_COLUMN], required=2, words_at=0)


def matches(file: InputFile) -> bool:
    return has_header(file, COLUMNS, separators="\t,;|")


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    return lattices_of(read_table(file, COLUMNS), reading)


def lattices_of(table: Table, reading: Reading) -> Iterator[Lattice | Failure]:
    is_plain = are_probabilities(table.name, table.first_numbers(1), reading)

    def lattice(lattice_id: str, rows: Iterator[Row]) -> Lattice:
        alternatives = []
        for line, (text, cell, _) in rows:
            score = table.number(line, cell, "score")
            acoustic = log_of_score(table.name, line, score) if is_plain else score
            alternatives.append(Alternative(split_fields(text or ""), acoustic))
        return merged(lattice_id, alternatives, reading)

    for lattice_id, line, rows in rows_by_lattice(table):
        yield attempt(table.name, line, lattice_id, lattice, lattice_id, rows)
