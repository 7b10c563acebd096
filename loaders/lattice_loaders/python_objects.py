"""Lattices from Python objects: a pandas DataFrame, a networkx graph, or CTC matrices as arrays or tensors."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from lattice_loaders.finding import Loaded
from lattice_loaders.lattices import candidates, nbest_table
from lattice_loaders.lattices.common.arcs import attempt
from lattice_loaders.lattices.common.graphs import cell_text, lattice_of_graph
from lattice_loaders.opening.tables import table_of
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, InputError

if TYPE_CHECKING:
    import pandas as pd

_TABLE_FORMATS = {"candidates": candidates, "nbest": nbest_table}


def lattices_from_object(
    obj: object, reading: Reading, lattice_id: str | None = None, matrix_id: str = "matrix"
) -> Iterator[Loaded]:
    """A DataFrame holds a candidate table or an n-best table; `lattice_id` names it if it has no `lattice` column."""
    pandas, networkx = sys.modules.get("pandas"), sys.modules.get("networkx")  # whoever made one has imported these
    try:
        if pandas and isinstance(obj, pandas.DataFrame):
            yield from _from_frame(obj, reading, lattice_id or "table")
        elif networkx and isinstance(obj, networkx.Graph):
            name = str(lattice_id or obj.graph.get("id") or "graph")
            yield attempt("networkx graph", None, name, lattice_of_graph, obj, reading, name)
        elif hasattr(obj, "shape") or isinstance(obj, Mapping):
            from lattice_loaders.recordings.matrices import matrices_among

            yield from matrices_among(obj if isinstance(obj, Mapping) else {"": obj}, lattice_id or matrix_id, reading)
        else:
            wanted = "a path, a DataFrame, a networkx graph or a CTC matrix as an array"
            raise InputError(f"a {type(obj).__name__} is not a lattice; give {wanted}")
    except InputError as error:
        yield Failure(lattice_id or type(obj).__name__, str(error))


def _from_frame(frame: pd.DataFrame, reading: Reading, lattice_id: str) -> Iterator[Lattice | Failure]:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = list(frame.columns)
    for name, module in _TABLE_FORMATS.items():
        if module.COLUMNS.positions(header):
            if frame.empty:
                raise InputError("the DataFrame has no rows")
            cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
            rows = enumerate(([cell_text(cell) for cell in row] for row in cells), start=1)
            for item in module.lattices_of(table_of("DataFrame", lattice_id, module.COLUMNS, header, rows), reading):
                yield replace(item, origin=replace(item.origin, format=name)) if isinstance(item, Lattice) else item
            return
    wanted = " or ".join(f"({module.COLUMNS})" for module in _TABLE_FORMATS.values())
    raise InputError(f"the DataFrame has the columns {header[:10]}; it needs `lattice` and {wanted}")
