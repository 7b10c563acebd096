"""What Kaldi's arcs mean: costs become scores, and transition ids become times."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lattice_loaders.lattices.common.arcs import KALDI_LM_SCALE
from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.lattices.common.symbols import Labels
from lattice_loaders.lattices.kaldi.frames import FrameRate, letters_of
from lattice_store.model.lattice import PAUSE, Lattice, Origin
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.model.scales import Scales
from lattice_store.model.topology import group_by
from lattice_store.options.reading import Reading
from lattice_store.support.compiled import Floats, Ints, Longs, kernel
from lattice_store.support.errors import InputError

FINAL = -1


class KaldiGraph(NamedTuple):
    """A row for each arc, and for each final weight."""

    start: int
    state_count: int
    source: Longs
    target: Longs  # or FINAL
    labels: Sequence[str]
    label: NDArray[Any]  # index into `labels`
    frames: Longs
    changes: Longs  # how many of those have another transition id than the one before
    graph_cost: Floats
    acoustic_cost: Floats


def lattice_of(key: str, graph: KaldiGraph, labels: Labels, rate: FrameRate, reading: Reading) -> Lattice:
    is_final = graph.target == FINAL
    kept = ~is_final | ((graph.graph_cost != np.inf) & (graph.acoustic_cost != np.inf))
    finals = np.flatnonzero(is_final & kept)
    if not len(finals):
        raise InputError(f"lattice {key} has no final state; it is cut short, or its decoding failed")
    final, state_count = graph.state_count, graph.state_count + 1  # final weights become arcs into a new state
    if len(finals) == 1 and not any(it[finals[0]] for it in (graph.frames, graph.graph_cost, graph.acoustic_cost)):
        final, state_count, kept = int(graph.source[finals[0]]), graph.state_count, ~is_final
    source = graph.source[kept].astype(np.int32)
    target = np.where(is_final, final, graph.target)[kept].astype(np.int32)
    spell = labels.speller(graph.labels)
    words = [word_of(spell(label), reading) for label in graph.labels]
    word, shift, time_seconds = np.where(is_final, PAUSE, graph.label)[kept], None, np.full(state_count, np.nan)
    if graph.frames.any():
        before = partial(_frames_before, *group_by(source, state_count), target, start=graph.start)
        frames, letters = before(graph.frames[kept]), np.array([*map(letters_of, words), 0])[word]
        if shift := rate.seconds(frames[final], before(graph.changes[kept])[final], before(letters)[final]):
            time_seconds = np.round(frames * shift, 9)
    own = Scales(lm_scale=KALDI_LM_SCALE)
    return build_lattice(
        key,
        source=source,
        target=target,
        words=words,
        word=word,
        acoustic=-graph.acoustic_cost[kept],
        lm=-graph.graph_cost[kept],
        time_seconds=time_seconds,
        start=graph.start,
        finals={final: (0.0, 0.0)},
        scales=Scales(*(labels.facts.get(name, it) for name, it in vars(own).items())),
        origin=Origin(
            frame_shift_seconds=shift, lm_is_graph_cost=True, acoustic_holds_lm="holds_lm" in labels.facts or None
        ),
    )


@kernel
def _frames_before(first: Ints, arcs: Ints, target: Ints, frames: Longs, start: int) -> Longs:
    """For each state. Kaldi's paths to a state all take the same number of frames."""
    before = np.full(len(first) - 1, -1, dtype=np.int64)
    stack = np.empty(len(before), dtype=np.int64)
    before[start], stack[0], height = 0, start, 1
    while height:
        height -= 1
        state = stack[height]
        for index in range(first[state], first[state + 1]):
            arc = arcs[index]
            if before[target[arc]] < 0:
                before[target[arc]] = before[state] + frames[arc]
                stack[height] = target[arc]
                height += 1
    return before
