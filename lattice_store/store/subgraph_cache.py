"""The in-process cache of pulled subgraphs: arrays, and a networkx graph built on first use."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lattice_store.model.lattice import Lattice
from lattice_store.search.paths.annotated import AnnotatedGraph

if TYPE_CHECKING:
    from lattice_store.model.graphs import WordGraph

_ARRAY_BYTES_PER_ITEM = 40  # an arc or a state
_NETWORKX_BYTES_PER_ITEM = 600
_BYTES_PER_ENTRY = 3000


@dataclass(eq=False)
class Subgraph:
    """A lattice, or an expansion as a lattice of vertices. Nothing may change it."""

    lattice: Lattice
    annotated: AnnotatedGraph | None = None
    graph: WordGraph | None = None
    key: str | None = None  # set once it is cached

    @property
    def size_bytes(self) -> int:
        each = _ARRAY_BYTES_PER_ITEM + (0 if self.graph is None else _NETWORKX_BYTES_PER_ITEM)
        return _BYTES_PER_ENTRY + each * (self.lattice.arc_count + self.lattice.state_count)

    def to_networkx(self) -> WordGraph:
        """A new graph, which the caller may change."""
        from lattice_store.model.graphs import to_networkx

        return to_networkx(self.lattice, self.annotated.histories if self.annotated else None)


class SubgraphCache:
    """Least recently used entries go first. Keys are the element ids of Lattice and Expansion nodes."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._entries: OrderedDict[str, tuple[Subgraph, int]] = OrderedDict()
        self._lock = threading.Lock()
        self._edits: Hashable = None
        self.size_bytes = 0

    def revalidate(self, edits: Hashable) -> None:
        """Forget everything unless `edits` is what it was last time, and not None."""
        with self._lock:
            if edits is None or edits != self._edits:
                self._entries.clear()
                self.size_bytes = 0
            self._edits = edits

    def clear(self) -> None:
        self.revalidate(None)

    def get(self, key: str) -> Subgraph | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str, subgraph: Subgraph) -> Subgraph:
        subgraph.key, size_bytes = key, subgraph.size_bytes
        with self._lock:
            if key in self._entries:
                self.size_bytes -= self._entries.pop(key)[1]
            if size_bytes <= self._max_bytes:
                self._entries[key] = subgraph, size_bytes
                self.size_bytes += size_bytes
            while self.size_bytes > self._max_bytes:
                self.size_bytes -= self._entries.popitem(last=False)[1][1]
        return subgraph

    def graph_of(self, subgraph: Subgraph) -> WordGraph:
        """Its networkx form, kept with it while there is room."""
        if subgraph.graph is None:
            subgraph.graph = subgraph.to_networkx()
            if subgraph.key is not None:
                self.put(subgraph.key, subgraph)
        return subgraph.graph
