"""The links of an SLF lattice, and changes to them: new ends, joins undone, sub-lattices inserted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lattice_loaders.opening.limits import MAX_NESTING, MAX_SUBLATTICE_ARCS
from lattice_store.model.lattice import PAUSE
from lattice_store.support.compiled import Floats, Ints
from lattice_store.support.errors import InputError

JOINS_COMMENT = "# Links from {} on only join nodes that were split for HTK."


class Links(NamedTuple):
    source: NDArray[Any]
    target: NDArray[Any]
    word: NDArray[Any]  # a number in the file's `Spellings`, or PAUSE
    acoustic: Floats
    lm: Floats


class Part(NamedTuple):
    """A lattice or sub-lattice, with its words on links."""

    links: Links
    time_seconds: Floats
    start: int
    final: int
    inserts: Ints  # for each node, the number of its sub-lattice's name, or -1

    def with_new_start(self, word: int, acoustic: float) -> Part:
        state = len(self.time_seconds)
        links = _joined([self.links, _links([state], [self.start], [word], acoustic)])
        time = np.minimum(0.0, self.time_seconds[self.start])
        return self._replace(links=links, time_seconds=np.append(self.time_seconds, time), start=state)

    def with_new_final(self, finals: Sequence[int], words: ArrayLike) -> Part:
        state = len(self.time_seconds)
        links = _joined([self.links, _links(finals, [state] * len(finals), words)])
        time = np.fmax.reduce(self.time_seconds[finals])
        return self._replace(links=links, time_seconds=np.append(self.time_seconds, time), final=state)

    def without_joins(self, first: int) -> Part:
        """Merge the two nodes of each wordless link from `first` on, unless an edit made that change the paths."""
        links, count = self.links, len(self.time_seconds)
        joins = Links(*(column[first:] for column in links))
        is_as_written = (
            not (joins.acoustic.any() or joins.lm.any() or (self.inserts >= 0).any())
            and (np.bincount(links.source, minlength=count)[joins.source] == 1).all()
            and not np.isin([*joins.target, self.final], joins.source).any()
            and np.array_equal(self.time_seconds[joins.source], self.time_seconds[joins.target], equal_nan=True)
        )
        if not is_as_written:
            return self
        is_kept = ~np.isin(np.arange(count), joins.source)
        state = np.cumsum(is_kept) - 1
        state[joins.source] = state[joins.target]
        kept = Links(state[links.source[:first]], state[links.target[:first]], *(it[:first] for it in links[2:]))
        ends = int(state[self.start]), int(state[self.final])
        return Part(kept, self.time_seconds[is_kept], *ends, self.inserts[is_kept])


def flatten(main: Part, sublattice: Callable[[int], Part]) -> Part:
    """The same paths without sub-lattices. `sublattice` gives the one that a name's number stands for."""
    parts: dict[int, Part] = {}
    sizes: dict[tuple[int, int], int] = {}
    flat: dict[int, Part] = {}

    def inserted_size(part: Part, depth: int) -> int:
        total = 0
        for name in part.inserts[part.inserts >= 0].tolist():
            if depth == MAX_NESTING:
                raise InputError(f"sub-lattices nest over {MAX_NESTING} deep, the limit; does one insert itself?")
            if (name, depth) not in sizes:
                inner = parts[name] = parts.get(name) or sublattice(name)
                own = max(len(inner.links.source), len(inner.time_seconds)) + 2
                sizes[name, depth] = own + inserted_size(inner, depth + 1)
            total += sizes[name, depth]
        return total

    def flattened(part: Part) -> Part:
        nodes = np.flatnonzero(part.inserts >= 0).tolist()
        if not nodes:
            return part
        count = len(part.time_seconds)
        way_out = np.arange(count)  # a node's links now leave from the end of its sub-lattice
        pieces, times = [], [part.time_seconds.copy()]
        for node in nodes:
            name = int(part.inserts[node])
            inner = flat[name] = flat.get(name) or flattened(parts[name])
            pieces.append(_links([node], [count + inner.start], [PAUSE]))
            pieces.append(inner.links._replace(source=inner.links.source + count, target=inner.links.target + count))
            times.append(inner.time_seconds.copy())
            times[-1][inner.final] = np.fmax(inner.time_seconds[inner.final], part.time_seconds[node])
            times[0][node] = inner.time_seconds[inner.start]
            way_out[node] = count + inner.final
            count += len(inner.time_seconds)
        links = _joined([part.links._replace(source=way_out[part.links.source]), *pieces])
        return Part(links, np.concatenate(times), part.start, int(way_out[part.final]), np.empty(0, dtype=np.int32))

    if (size := inserted_size(main, 0)) > MAX_SUBLATTICE_ARCS:
        raise InputError(f"the sub-lattices make {size:,} links, over the limit of {MAX_SUBLATTICE_ARCS:,}; use fewer")
    return flattened(main)


def _links(source: Sequence[int], target: Sequence[int], word: ArrayLike, acoustic: float = 0.0) -> Links:
    count = len(source)
    return Links(np.array(source), np.array(target), np.array(word), np.full(count, acoustic), np.zeros(count))


def _joined(pieces: Sequence[Links]) -> Links:
    return Links(*map(np.concatenate, zip(*pieces, strict=True)))
