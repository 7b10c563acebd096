"""Turn any arcs into a `Lattice`: check, join the finals, trim, and sort."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress, repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lattice_store.model.lattice import PAUSE, Lattice, Origin
from lattice_store.model.scales import MAX_MAGNITUDE, Scales
from lattice_store.model.topology import arc_order, state_order
from lattice_store.support.compiled import Floats, Longs
from lattice_store.support.errors import InputError

# Neo4j fails a transaction whose index key passes about 8 kB; a character takes up to four bytes.
MAX_NAME_CHARACTERS = 500
_PLAIN_SCALES, _NO_ORIGIN = Scales(), Origin()


def index_words(labels: Sequence[str | None]) -> tuple[list[str], list[int]]:
    """Split a word (or None) for each arc into the `words` and `word` that `build_lattice` takes."""
    words = [label for label in dict.fromkeys(labels) if label is not None]
    index: dict[str | None, int] = {None: PAUSE, **{word: position for position, word in enumerate(words)}}
    return words, list(map(index.__getitem__, labels))


def build_lattice(
    lattice_id: str,
    *,
    source: ArrayLike,
    target: ArrayLike,
    words: Sequence[str | None],
    word: ArrayLike,
    acoustic: ArrayLike,
    lm: ArrayLike,
    time_seconds: ArrayLike,
    start: int,
    finals: Mapping[int, tuple[float, float]],
    state_number: ArrayLike | None = None,
    scales: Scales | None = None,
    origin: Origin | None = None,
    scores: Mapping[str, ArrayLike] | None = None,
    annotations: Mapping[str, Iterable[Any]] | None = None,
) -> Lattice:
    """Build a lattice from arcs in any order, between states numbered from 0 to `len(time_seconds) - 1`.

    `word` indexes `words`, which may hold repeats; None there, or PAUSE in `word`, is a pause. `finals` maps each
    final state to its (acoustic, lm) weight. An arc that scores minus infinity is impossible, and is dropped. States
    are numbered afresh unless `state_number` is given. `scores` are further ones of each arc, by name. `annotations`
    have a value or None for each arc.

    Raises `InputError` for a cycle, a score that is not a number, or no path from start to a final state.
    """
    if not 0 < len(lattice_id) <= MAX_NAME_CHARACTERS:
        raise InputError(f"a lattice id has {len(lattice_id)} characters; use 1 to {MAX_NAME_CHARACTERS}")
    if not finals:
        raise InputError(f"lattice {lattice_id} has no final state; check that it is whole")
    ends = np.array([source, target], dtype=np.int32)
    labels = np.asarray(word, dtype=np.int32)
    named = scores or {}
    values = np.array([acoustic, lm, *named.values()], dtype=np.float64)
    times = np.array(time_seconds, dtype=np.float64)
    given_count = len(times)
    highest = ends.view(np.uint32).max(initial=0)  # a negative one is then too high
    if min(start, *finals) < 0 or max(highest, start, *finals) >= given_count:
        raise InputError(f"lattice {lattice_id} uses a state outside its {given_count} states; check that it is whole")

    final = next(iter(finals))
    if len(finals) > 1 or any(finals[final]):
        final = given_count
        ends = np.hstack([ends, np.array([list(finals), [final] * len(finals)], dtype=np.int32)])
        labels = np.append(labels, np.full(len(finals), PAUSE, dtype=np.int32))
        values = np.hstack([values, np.array([(*it, *[0.0] * len(named)) for it in finals.values()]).T])
        times = np.append(times, np.fmax.reduce(times[list(finals)]))
    arc_count = len(labels)
    places = np.arange(arc_count if annotations else 0)  # of the arcs as they were given
    if not np.abs(values).max(initial=0) <= MAX_MAGNITUDE:
        possible = (values != -np.inf).all(axis=0)
        ends, labels, values = ends[:, possible], labels[possible], values[:, possible]
        places = places[possible] if annotations else places
        _check_scores(lattice_id, values)
    if np.isinf(times).any():
        raise InputError(f"lattice {lattice_id} has a state at an infinite time; give times in seconds")

    spellings = sorted(filter(None, dict.fromkeys(words)))
    rank: dict[str | None, int] = dict(zip(spellings, range(len(spellings)), strict=True))
    labels = np.array([*map(rank.get, words, repeat(PAUSE)), PAUSE], dtype=np.int32)[labels]  # PAUSE indexes the last
    ends = np.ascontiguousarray(ends)
    order, on_cycle = state_order(ends[0], ends[1], times, int(start), int(final))
    if on_cycle >= 0:
        near = on_cycle if state_number is None else np.asarray(state_number)[on_cycle]
        raise InputError(
            f"lattice {lattice_id} has a cycle through state {near}; a lattice must be acyclic, "
            "so a grammar network or a graph with loops cannot be used"
        )
    if not len(order):
        raise InputError(f"lattice {lattice_id} has no path from its start to a final state; check that it is whole")

    new_state = np.full(len(times), -1, np.int32)
    new_state[order] = np.arange(len(order))
    ends = new_state[ends]
    [arcs] = (ends.min(axis=0) >= 0).nonzero()
    arcs = arcs[arc_order(ends[0, arcs], labels[arcs], ends[1, arcs], values[0, arcs], values[1, arcs])]
    is_used = np.bincount(labels[arcs] + 1, minlength=len(spellings) + 1)[1:] > 0
    new_word = np.append(np.cumsum(is_used) - 1, PAUSE).astype(np.int32)
    values = values.take(arcs, axis=1) + 0.0  # adding 0 turns -0 into 0
    if state_number is None:
        numbers = np.arange(len(order), dtype=np.int64)
    else:
        given = np.asarray(state_number, dtype=np.int64)
        numbers = (given if len(given) >= len(times) else np.append(given, given.max() + 1))[order]
    origin = origin or _NO_ORIGIN
    if trimmed := len(times) - len(order):
        origin = replace(origin, trimmed_states=origin.trimmed_states + trimmed)
    return Lattice(
        id=lattice_id,
        words=tuple(compress(spellings, is_used.tolist())),
        source=ends[0, arcs],
        target=ends[1, arcs],
        word=new_word[labels[arcs]],
        acoustic=values[0],
        lm=values[1],
        time_seconds=times[order],
        state_number=numbers,
        scales=scales or _PLAIN_SCALES,
        origin=origin,
        scores=dict(zip(named, values[2:], strict=True)) if named else {},
        annotations=_annotations_at(annotations, places[arcs], arc_count) if annotations else {},
    )


def rebuilt(lattice: Lattice, **changes: Any) -> Lattice:
    """With other arguments of `build_lattice`. States keep their numbers unless `state_number` is None."""
    own = {name: value for name, value in vars(lattice).items() if name in Lattice.__dataclass_fields__}
    del own["id"]
    given: dict[str, Any] = own | {"start": 0, "finals": {lattice.state_count - 1: (0.0, 0.0)}} | changes
    return replace(build_lattice(lattice.id, **given), origin=given["origin"])


def _annotations_at(given: Mapping[str, Iterable[Any]], places: Longs, count: int) -> dict[str, NDArray[np.object_]]:
    """Without those that no arc has any more. The arcs that join the finals have none."""
    columns = {}
    for name in sorted(given):
        notes = [tuple(it) if isinstance(it, list) else it for it in given[name]]
        column = np.fromiter(notes + [None] * (count - len(notes)), np.object_)[places]
        if any(it is not None for it in column):
            columns[name] = column
    return columns


def _check_scores(lattice_id: str, scores: Floats) -> None:
    bad = ~(np.abs(scores) <= MAX_MAGNITUDE)
    if bad.any():
        raise InputError(
            f"lattice {lattice_id} has an arc with the score {scores[bad][0]}; "
            f"scores must be numbers within {MAX_MAGNITUDE:g} of 0"
        )
