"""What Kaldi's arcs mean: costs become scores, and transition ids become times."""

from __future__ import annotations

import math

from lattice_loaders.arcs import KALDI_LM_SCALE, Arcs, frame_shift_of
from lattice_loaders.reading import Reading
from lattice_loaders.symbols import Labels
from lattice_store.errors import InputError
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.scales import Scales

Weight = tuple[float, float, int]  # graph cost, acoustic cost, frames


class KaldiGraph:
    """The first state that is made is the start."""

    def __init__(self) -> None:
        self.arcs = Arcs()
        self._frames: list[int] = []  # of each arc
        self._finals: dict[int, Weight] = {}

    def add_arc(self, source: int, target: int, label: str | None, weight: Weight) -> None:
        self.arcs.add(source, target, label, -weight[1], -weight[0])
        self._frames.append(weight[2])

    def add_final(self, state: int, weight: Weight) -> None:
        if math.inf not in weight:
            self._finals[state] = weight

    def lattice(self, key: str, labels: Labels, reading: Reading) -> Lattice:
        if not self._finals:
            raise InputError(f"lattice {key} has no final state; it is cut short, or its decoding failed")
        (final, weight), *others = self._finals.items()
        if others or any(weight):
            final = self.arcs.new_state()
            for state, weight in self._finals.items():
                self.add_arc(state, final, None, weight)
        shift = frame_shift_of(reading)
        if any(self._frames):
            self.arcs.time_seconds = [round(frames * shift, 9) for frames in self._frames_before()]
        return self.arcs.build(
            key,
            reading,
            final,
            spell=labels.speller(row[2] for row in self.arcs.rows),
            scales=Scales(lm_scale=KALDI_LM_SCALE),
            origin=Origin(frame_shift_seconds=shift, lm_is_graph_cost=True),
        )

    def _frames_before(self) -> list[int]:
        """For each state. Kaldi's paths to a state all take the same number of frames."""
        leaving: list[list[tuple[int, int]]] = [[] for _ in self.arcs.time_seconds]
        for row, frames in zip(self.arcs.rows, self._frames, strict=True):
            leaving[row[0]].append((row[1], frames))
        before, stack = [0] + [-1] * (len(leaving) - 1), [0]
        while stack:
            state = stack.pop()
            for target, frames in leaving[state]:
                if before[target] < 0:
                    before[target] = before[state] + frames
                    stack.append(target)
        return before
