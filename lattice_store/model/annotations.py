"""What is known of an arc beside its word and scores. No search looks at it: tokens get it from their arcs afterwards.

An annotation has a name, and its value is text, a number, a flag, or a tuple of one of those.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.path import Path, Token
from lattice_store.support.spelling import plain_form

# Those that a token takes from its arc. Any other stays on the arc.
WORD_ANNOTATIONS = (
    "written",  # the word with its capitals and punctuation, where that differs
    "joined",  # true if no space is written before it
    "formatted",  # ("$20", "twenty dollars"): what running text has for these words, if they follow from here
    "speaker",
    "recognizer_confidence",  # as the file gave it
    "segment_confidence",  # of the stretch that it lies in, where the word has none
    "box",  # left, top, right and bottom on the page
    "estimated_times",  # true if the file gave no times for the word itself
    "systems",  # those that proposed it
    "corrected",  # true if a person wrote or confirmed it
)
OWN_CONFIDENCES = ("segment_confidence", "recognizer_confidence")  # an arc has one at most
# Outside a Lattice a word can be edited. This names the word that `written` spells, so that a stale form is seen.
_WRITTEN_FOR = "written_for"

_ArcKey = tuple[int, int, str]


def annotation_columns(rows: Sequence[Mapping[str, Any] | None]) -> dict[str, list[Any]]:
    """The annotations of each arc, as `build_lattice` takes them."""
    names = sorted({name for row in rows if row for name in row})
    return {name: [row.get(name) if row else None for row in rows] for name in names}


def annotation_rows(lattice: Lattice, names: Sequence[str] | None = None) -> list[dict[str, Any]]:
    """The annotations of each arc: all of them, or those with these names."""
    rows: list[dict[str, Any]] = [{} for _ in range(lattice.arc_count)]
    for name in lattice.annotations if names is None else names:
        for row, value in zip(rows, lattice.annotations.get(name, ()), strict=False):
            if value is not None:
                row[name] = value
    return rows


def to_properties(lattice: Lattice) -> list[dict[str, Any]]:
    """The annotations of each arc, for a graph that people may edit."""
    rows = annotation_rows(lattice)
    for arc, row in enumerate(rows):
        if "written" in row:
            row[_WRITTEN_FOR] = lattice.word_at(arc)
    return rows


def from_properties(edges: Sequence[Mapping[str, Any] | None], further: Sequence[str] = ()) -> dict[str, list[Any]]:
    """The reverse, from all the properties of each edge. A word that was edited loses its old written form."""
    names = {*WORD_ANNOTATIONS, *further}
    rows = []
    for edge in (it or {} for it in edges):
        row = {name: value for name in names.intersection(edge) if (value := _checked(edge[name])) is not None}
        if "written" in row:
            row["written"], word = str(row["written"]), edge.get("word")
            if edge.get(_WRITTEN_FOR, word) != word and plain_form(row["written"]) != plain_form(str(word)):
                del row["written"]
        rows.append(row)
    return annotation_columns(rows)


def _checked(value: Any) -> Any:
    """None for what no annotation can be, since a user's graph may have one of the names for something else."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    items = value if isinstance(value, list | tuple) else [value]
    kinds = set(map(type, items))
    if kinds == {int, float}:
        return _checked(list(map(float, items)))
    return value if len(kinds) == 1 and kinds <= {str, int, float, bool} else None


def with_annotations_of(original: Lattice, derived: Lattice) -> Lattice:
    """For a graph, such as a stored expansion, whose states have the numbers of the original's."""
    arc_of = {key: arc for arc, key in _word_arcs(original)} if original.annotations else {}
    arcs = np.full(derived.arc_count, -1)
    for arc, key in _word_arcs(derived) if arc_of else ():
        arcs[arc] = arc_of.get(key, -1)
    return replace(derived, annotations=original.annotations_at(arcs), origin=original.origin)


def annotated(paths: Sequence[Path], lattice: Lattice, *, is_calibrated: bool = False) -> list[Path]:
    """The paths with their recording, and their tokens with what the lattice notes on their arcs.

    A lone word in a transcript has posterior 1, however unsure its recognizer was. So a token's confidence is
    at most the recognizer's own, unless it `is_calibrated`; and in a file of one reading it has no other.
    """
    if lattice.is_one_path and not (is_calibrated or lattice.scores or lattice.origin.lattice_beam is not None):
        paths = [replace(path, tokens=tuple(replace(it, confidence=None) for it in path.tokens)) for path in paths]
    if lattice.origin.recording is not None:
        paths = [replace(it, recording=lattice.origin.recording, channel=lattice.origin.channel) for it in paths]
    speaker = {"speaker": f"Channel {lattice.origin.audio_channel}"} if lattice.origin.audio_channel else {}
    if lattice.annotations.keys().isdisjoint(WORD_ANNOTATIONS) and not speaker:
        return list(paths)
    rows = annotation_rows(lattice, WORD_ANNOTATIONS)
    row_of = {key: rows[arc] for arc, key in _word_arcs(lattice)}

    def annotate(token: Token) -> Token:
        row = speaker | row_of.get((token.from_state, token.to_state, token.word), {})
        if not row:
            return token
        own, confidence = next((row[name] for name in OWN_CONFIDENCES if name in row), None), token.confidence
        if isinstance(own, int | float) and 0 <= own <= 1 and not is_calibrated:
            confidence = float(own if confidence is None else min(own, confidence))
        return replace(token, annotations=row, confidence=confidence)

    tokens = {id(token): token for path in paths for token in path.tokens}
    made = {key: annotate(token) for key, token in tokens.items()}
    return [replace(path, tokens=tuple(made[id(token)] for token in path.tokens)) for path in paths]


def _word_arcs(lattice: Lattice) -> list[tuple[int, _ArcKey]]:
    """Of parallel arcs with one word, that with the best acoustic score comes last."""
    arcs = np.flatnonzero(lattice.word != PAUSE)
    sources, targets = (lattice.state_number[ends[arcs]].tolist() for ends in (lattice.source, lattice.target))
    words = map(lattice.words.__getitem__, lattice.word[arcs].tolist())
    return list(zip(arcs.tolist(), zip(sources, targets, words, strict=True), strict=True))
