"""A networkx graph as a lattice, for graphs from Python and from GraphML."""

from __future__ import annotations

import unicodedata
from typing import Any

from lattice_loaders.lattices.common.labels import word_of
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading


def lattice_of_graph(graph: Any, reading: Reading, lattice_id: str) -> Lattice:
    """`from_networkx`, with labels read as they are in files."""
    from lattice_store.model.graphs import from_networkx

    graph = graph.copy()
    for _, _, data in graph.edges(data=True):
        data["word"] = word_of(cell_text(data.get("word")), reading)
    return from_networkx(graph, lattice_id)


def cell_text(value: object) -> str:
    is_missing = value is None or (isinstance(value, float) and value != value)
    return "" if is_missing else unicodedata.normalize("NFC", str(value))
