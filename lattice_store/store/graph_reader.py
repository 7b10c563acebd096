"""Pull lattices or expansions as columns, and rebuild them as they now stand, edits included."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any

import numpy as np

from lattice_store.model.annotations import from_properties
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.lattice_builder import build_lattice, index_words
from lattice_store.model.scales import Scales
from lattice_store.store.database import Database, Row
from lattice_store.store.graph_writer import SCORE_PREFIX
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import InputError

_OF_ORIGIN = frozenset(it.name for it in fields(Origin))
_OF_SCALES = [it.name for it in fields(Scales)]


@dataclass(frozen=True)
class PulledGraph:
    """The pages of one graph."""

    pages: list[Row]

    @property
    def properties(self) -> Row:
        properties: Row = self.pages[0]["properties"]
        return properties

    def column(self, name: str) -> list[Any]:
        values: list[Any] = self.pages[0][name]
        return values if len(self.pages) == 1 else list(chain.from_iterable(page[name] for page in self.pages))

    def build(self, lattice_id: str, by_place: bool = False) -> Lattice:
        """States carry their stored numbers or, with `by_place`, their places in the node columns."""
        starts, finals = self.column("start"), self.column("final")
        if len(starts) != 1 or not finals:
            raise InputError(
                f"lattice {lattice_id} has {len(starts)} :Start and {len(finals)} :Final states after an edit; "
                "give it one of each, or load it again with --replace"
            )
        numbers = self._numbers(lattice_id, "number").astype(np.int64)
        by_number = sorted(range(len(numbers)), key=numbers.tolist().__getitem__)
        keys = self.column("key")
        place_of = {keys[at]: place for place, at in enumerate(by_number)}.__getitem__
        try:
            source, target = (np.fromiter(map(place_of, self.column(it)), np.int32) for it in ("source", "target"))
        except KeyError:
            raise InputError(
                f"lattice {lattice_id} has an arc to a node that is not one of its states; "
                "link that node with HAS_STATE, or delete the arc"
            ) from None
        try:
            words, word = index_words(self.column("word"))
        except TypeError:
            raise InputError(f"lattice {lattice_id} has an arc whose word is a list; make it a string") from None
        properties = self.properties
        return build_lattice(
            lattice_id,
            source=source,
            target=target,
            words=list(map(str, words)),
            word=word,
            acoustic=self._numbers(lattice_id, "acoustic"),
            lm=self._numbers(lattice_id, "lm"),
            time_seconds=self._numbers(lattice_id, "time")[by_number],
            start=place_of(starts[0]),
            finals=dict.fromkeys(map(place_of, finals), (0.0, 0.0)),
            state_number=by_number if by_place else numbers[by_number],
            scales=_scales(lattice_id, properties),
            origin=Origin(**{name: properties[name] for name in _OF_ORIGIN.intersection(properties)}),
            annotations=self._annotations(lattice_id),
            scores=self._scores(lattice_id),
        )

    def _scores(self, lattice_id: str) -> dict[str, Floats]:
        names = self.properties.get("scores") or []
        if not isinstance(names, list):
            raise InputError(f"lattice {lattice_id} has scores = {names!r} after an edit; set it to a list of names")
        if not names or "annotated" not in self.pages[0]:
            return {}
        arcs = self.column("annotated")
        keys = {str(name): f"{SCORE_PREFIX}{name}" for name in names if arcs}
        columns = PulledGraph([{key: [arc.get(key, 0.0) for arc in arcs] for key in keys.values()}])
        return {name: columns._numbers(lattice_id, key) for name, key in keys.items()}

    def _annotations(self, lattice_id: str) -> dict[str, list[Any]]:
        names = self.properties.get("annotations")
        if names is None or "annotated" not in self.pages[0]:
            return {}
        if not isinstance(names, list):
            raise InputError(
                f"lattice {lattice_id} has annotations = {names!r} after an edit; set it to a list of names"
            )
        return from_properties(self.column("annotated"), names)

    def _numbers(self, lattice_id: str, name: str) -> Floats:
        try:
            values = np.array(self.column(name), dtype=np.float64)
            if values.ndim == 1:
                return values
        except (TypeError, ValueError):
            pass
        found = next(value for value in self.column(name) if not isinstance(value, int | float | None))
        raise InputError(f"lattice {lattice_id} has {name} = {found!r} after an edit; set it to a number")


def pull_graphs(database: Database, statement: str, nodes: Sequence[str]) -> dict[str, PulledGraph]:
    """By the element id of each root. A graph that was deleted or replaced meanwhile is left out."""
    graphs: dict[str, PulledGraph] = {}
    for page in database.read(statement, nodes=nodes):
        graphs.setdefault(page["node"], PulledGraph([])).pages.append(page)
    return {node: graph for node, graph in graphs.items() if graph.pages[-1]["present"]}


def _scales(lattice_id: str, properties: Row) -> Scales:
    given = {name: properties[name] for name in _OF_SCALES if name in properties}
    for name, value in given.items():
        if not isinstance(value, int | float):
            raise InputError(f"lattice {lattice_id} has {name} = {value!r} after an edit; set it to a number")
    return Scales(**given)
