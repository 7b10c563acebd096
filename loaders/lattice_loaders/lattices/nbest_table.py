"""N-best tables: a row for each hypothesis, with its text and its score."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lattice_loaders.lattices.common.arcs import are_probabilities, attempt, log_of_score
from lattice_loaders.lattices.common.nbest_tree import Alternative, merged
from lattice_loaders.opening.input_file import InputFile, split_fields
from lattice_loaders.opening.table_groups import rows_by_lattice
from lattice_loaders.opening.tables import LATTICE_COLUMN, Columns, Row, Table, has_header, read_table
from lattice_store.model.lattice import Lattice
from lattice_store.model.scales import Scales
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure

COLUMNS = Columns([["text"], ["score"], ["acoustic"], ["lm"], LATTICE_COLUMN], required=2, words_at=0)


def matches(file: InputFile) -> bool:
    return has_header(file, COLUMNS, separators="\t,;|")


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    return lattices_of(read_table(file, COLUMNS), reading)


def lattices_of(table: Table, reading: Reading) -> Iterator[Lattice | Failure]:
    has_parts = {"acoustic", "lm"} <= table.present.keys()  # as `decode` prints them
    is_plain = not has_parts and are_probabilities(table.name, table.first_numbers(1), reading)
    scales = _scales(table) if has_parts else Scales()

    def lattice(lattice_id: str, rows: Iterator[Row]) -> Lattice:
        alternatives = []
        for line, (text, cell, _, lm_cell, _) in rows:
            score, words = table.number(line, cell, "score"), split_fields(text or "")
            lm = table.number(line, lm_cell, "lm") if has_parts else 0.0
            rest = (score - scales.lm_scale * lm - scales.word_penalty * len(words)) / scales.acoustic_scale
            alternatives.append(Alternative(words, log_of_score(table.name, line, score) if is_plain else rest, lm))
        return replace(merged(lattice_id, alternatives, reading), scales=scales)

    for lattice_id, line, rows in rows_by_lattice(table):
        yield attempt(table.name, line, lattice_id, lattice, lattice_id, rows)


def _scales(table: Table) -> Scales:
    """Those that make the first rows' scores of their parts: as few as will do, by least squares."""
    numbers = [table.first_numbers(column) for column in (1, 2, 3)]
    if any(len(it) < len(table.first_rows) for it in numbers) or not np.isfinite(numbers).all() or not any(numbers[2]):
        return Scales()
    score, acoustic, lm = np.array(numbers)
    parts = np.column_stack([lm, [len(split_fields(cells[0] or "")) for _, cells in table.first_rows], acoustic])
    for count in 1, 2, 3:
        fitted = np.linalg.lstsq(parts[:, :count], score - acoustic, rcond=None)[0].round(6)
        if np.allclose(parts[:, :count] @ fitted + acoustic, score, rtol=0, atol=1e-3):
            lm_scale, word_penalty, more = np.append(fitted, [0.0] * (3 - count)).tolist()
            return Scales(1 + more or 1.0, lm_scale, word_penalty)
    return Scales(lm_scale=round(max(float(fitted[0]), 0.0), 2))
