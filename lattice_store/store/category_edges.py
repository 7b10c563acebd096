"""CATEGORY edges. Besides the phrase's own properties, each has four lists with an entry for each of its words."""

from __future__ import annotations

from collections.abc import Sequence

from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Token
from lattice_store.model.scales import MAX_MAGNITUDE
from lattice_store.search.paths.annotated import CategoryEdge
from lattice_store.store.database import Row, Transaction
from lattice_store.store.graph_writer import SCORE_PREFIX
from lattice_store.support.errors import InputError

_WORD_LISTS = {"word_acoustic": "acoustic", "word_lm": "lm", "word_from": "from_state", "word_to": "to_state"}
_STATEMENT_EDGES = 10_000


def write_categories(categories: Sequence[CategoryEdge], transaction: Transaction, vertices: Sequence[str]) -> None:
    for first in range(0, len(categories), _STATEMENT_EDGES):
        edges = [
            {"source": vertices[edge.source], "target": vertices[edge.target], "properties": _properties(edge)}
            for edge in categories[first : first + _STATEMENT_EDGES]
        ]
        transaction.run("create-categories", edges=edges)


def _properties(edge: CategoryEdge) -> Row:
    properties = {name: getattr(edge, name) for name in ("category", "meaning", "acoustic", "lm")}
    lists = {name: [getattr(token, field) for token in edge.tokens] for name, field in _WORD_LISTS.items()}
    properties |= {SCORE_PREFIX + name: value for name, value in edge.scores if value}
    return properties | lists | {"text": " ".join(token.word for token in edge.tokens)}


def categories_from(
    rows: Sequence[tuple[int, int, Row]], keys: Sequence[int], graph: Lattice
) -> tuple[CategoryEdge, ...]:
    """`keys` names each vertex of `graph` as the rows do. An edge at a vertex that an edit has cut off is left out."""
    vertex = {key: place for place, key in enumerate(keys)}
    numbers = graph.state_number.tolist()
    times = {number: graph.time_at(place) for place, number in enumerate(numbers)}
    edges = []
    for source, target, stored in rows:
        if source not in vertex or target not in vertex:
            continue
        source, target, words = vertex[source], vertex[target], str(stored.get("text", "")).split(" ")
        scores = stored.get("acoustic", 0.0), stored.get("lm", 0.0)
        named = {name: stored.get(SCORE_PREFIX + name, 0.0) for name in graph.scores}
        if not (source < target and all(words) and _are_numbers([*scores, *named.values()])):
            raise InputError(
                f"the expansion of lattice {graph.id} has a CATEGORY edge that leads backwards, or has no text or a "
                "score that is not a number; correct the edge, or delete it"
            )
        lists = [stored.get(name, ()) for name in _WORD_LISTS]
        if not all(isinstance(it, list) and len(it) == len(words) and _are_numbers(it) for it in lists):
            lists = [[value] * len(words) for value in (0.0, 0.0, numbers[source], numbers[target])]  # made in Cypher
        tokens = tuple(
            Token(word, times.get(start), times.get(end), acoustic, lm, start, end)
            for word, acoustic, lm, start, end in zip(words, *lists, strict=True)
        )
        names = str(stored.get("category", "")), str(stored.get("meaning", ""))
        edges.append(CategoryEdge(source, target, *names, *scores, tokens, tuple(named.items())))
    return tuple(edges)


def _are_numbers(values: Sequence[object]) -> bool:
    return all(isinstance(value, int | float) and abs(value) <= MAX_MAGNITUDE for value in values)
