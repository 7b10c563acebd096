"""Gather the rows of each lattice from a table that may be sorted in any way."""

from __future__ import annotations

import marshal
from collections.abc import Iterator
from itertools import chain, groupby, islice, starmap
from tempfile import SpooledTemporaryFile

from lattice_loaders.opening.tables import Row, Table
from lattice_store.support.errors import file_error

_IN_MEMORY_BYTES = 8 * 2**20
_ROWS_AT_ONCE = 200  # more would outlive a round of the garbage collector, which then searches the whole heap


def rows_by_lattice(table: Table) -> Iterator[tuple[str, int, Iterator[Row]]]:
    """Each lattice's id, first line and rows, in the order of those lines. The id is the last cell; a table without
    that column is one lattice.

    No lattice is whole until the last row is read, so the rows wait in a temporary file, not in memory.
    """

    def id_of(row: Row) -> str:
        cell = row[1][-1]
        if cell == "":
            raise file_error(table.name, row[0], "the row names no lattice; fill that cell in every row")
        return cell or table.stem

    spans: dict[str, list[tuple[int, int]]] = {}
    with SpooledTemporaryFile(_IN_MEMORY_BYTES) as waiting:
        for lattice_id, run in groupby(table.rows, id_of):
            while rows := list(islice(run, _ROWS_AT_ONCE)):
                spans.setdefault(lattice_id, []).append((waiting.tell(), waiting.write(marshal.dumps(rows))))

        def stored(offset: int, size: int) -> list[Row]:
            waiting.seek(offset)
            rows: list[Row] = marshal.loads(waiting.read(size))
            return rows

        for lattice_id, (first, *rest) in spans.items():
            rows = stored(*first)
            yield lattice_id, rows[0][0], chain(rows, chain.from_iterable(starmap(stored, rest)))
