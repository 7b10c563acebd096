"""GraphML with the attributes that `export` writes: `word`, `acoustic` and `lm` on edges, and `time` on nodes."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import ParseError

from lattice_loaders.lattices.common.arcs import attempt
from lattice_loaders.lattices.common.graphs import lattice_of_graph
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.opening.limits import MAX_DOCUMENT_BYTES
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure


def matches(file: InputFile) -> bool:
    return file.sample.lstrip().startswith("<") and "<graphml" in file.sample


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    import networkx as nx

    text = file.whole_text(MAX_DOCUMENT_BYTES)
    if "<!ENTITY" in text:
        raise file.error(None, "declares XML entities, which GraphML does not need; remove them")
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.parse_graphml(text.lstrip(), force_multigraph=True)
    except ParseError as error:
        raise file.error(error.position[0], f"bad XML: {error}; check that the file is whole") from None
    except (nx.NetworkXError, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise file.error(None, f"is not sound GraphML ({str(error)[:100]}); write it again") from None
    graph.graph.update({end: str(graph.graph[end]) for end in ("start", "final") if end in graph.graph})
    lattice_id = str(graph.graph.get("lattice") or file.stem)
    item = attempt(file.name, None, lattice_id, lattice_of_graph, graph, reading, lattice_id)
    yield replace(item, origin=replace(item.origin, format=None)) if isinstance(item, Lattice) else item
