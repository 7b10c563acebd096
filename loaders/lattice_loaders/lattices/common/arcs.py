"""What the lattice readers and writers share: arcs as rows, and a bad lattice as a `Failure`."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.opening.limits import MAX_ARCS
from lattice_store.model.annotations import annotation_columns
from lattice_store.model.lattice import Lattice
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, InputError, file_error
from lattice_store.support.reporting import log

DEFAULT_FRAME_SHIFT_SECONDS = 0.01
KALDI_LM_SCALE = 10.0
SPHINX_LM_SCALE = 9.5

_ARCS_AT_ONCE = 65_536


def attempt(name: str, line: int | None, item: str, build: Callable[..., Lattice], *args: Any) -> Lattice | Failure:
    """`build(*args)`, or its error as a failure that names the file `name`, a line and the lattice."""
    try:
        return build(*args)
    except InputError as error:
        message = str(error)
        if not message.startswith(f"{name}:"):
            message = str(file_error(name, line, message))
        return Failure(item, message if item in message else f"{message} (lattice {item[:100]})")


def frame_shift_of(reading: Reading) -> float:
    seconds = reading.frame_shift_seconds
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--frame-shift is {seconds}; give the seconds between frames, such as 0.01 or 0.03")
    return seconds or DEFAULT_FRAME_SHIFT_SECONDS


def log_of(probability: float) -> float:
    return math.log(probability) if probability > 0 else -math.inf


def numbered_id(stem: str, place: int) -> str:
    """The id of a file's first, second or later lattice, where the file gives none."""
    return stem if place == 1 else f"{stem}-{place}"


def are_probabilities(name: str, scores: Sequence[float], reading: Reading) -> bool:
    """For formats that do not say: judge by the first scores of a file, and tell the user."""
    if reading.log_scores or not any(scores) or not all(0 <= score <= 1 for score in scores):
        return False
    log.warning("%s: the scores lie from 0 to 1, so they are read as probabilities; for logs, give --log-scores.", name)
    return True


def log_of_score(name: str, line: int, probability: float) -> float:
    if probability < 0:
        problem = f"the score {probability:g} is below 0; if the scores are natural logs already, give --log-scores"
        raise file_error(name, line, problem)
    return log_of(probability)


class Arcs:
    """The arcs of one lattice, between states that are numbered from 0 as they are made."""

    def __init__(self) -> None:
        self.labels: dict[str | None, int] = {}  # the distinct ones, numbered
        self._integers, self._scores = array("i"), array("d")  # source, target and label; acoustic and LM
        self.time_seconds: list[float] = []  # of each state
        self._named: dict[Hashable, int] = {}
        self._annotations: dict[int, Mapping[str, Any]] = {}  # by arc

    def new_state(self, seconds: float = math.nan) -> int:
        self.time_seconds.append(seconds)
        return len(self.time_seconds) - 1

    def state(self, name: Hashable) -> int:
        """The state that a file calls by this name, made on first mention."""
        state = self._named.get(name)
        if state is None:
            state = self._named[name] = self.new_state()
        return state

    def add(
        self,
        source: int,
        target: int,
        label: str | None,
        acoustic: float,
        lm: float = 0.0,
        annotations: Mapping[str, Any] | None = None,
    ) -> None:
        if len(self._scores) >= 2 * MAX_ARCS:
            raise InputError(f"a lattice has over {MAX_ARCS:,} arcs, which is the limit; prune or split it")
        if annotations:
            self._annotations[len(self._scores) // 2] = annotations
        self._integers.fromlist([source, target, self.labels.setdefault(label, len(self.labels))])
        self._scores.fromlist([acoustic, lm])

    def add_slot(
        self,
        source: int,
        choices: Iterable[tuple[Sequence[str], float, float]],
        annotations: Mapping[str, Any] | None = None,
    ) -> int:
        """Let each (words, acoustic, lm) lead from `source` to one new state, which is returned."""
        target = self.new_state()
        for words, acoustic, lm in choices:
            state = source
            for word in words[:-1]:
                self.add(state, state := self.new_state(), word, 0.0, 0.0, annotations)
            self.add(state, target, words[-1] if words else None, acoustic, lm, annotations if words else None)
        return target

    def build(
        self,
        lattice_id: str,
        reading: Reading,
        finals: int | Mapping[int, tuple[float, float]],
        *,
        start: int = 0,
        spell: Callable[[str], str | None] = str,
        **options: Any,
    ) -> Lattice:
        """`spell` turns a label into its text. The options go to `build_lattice`."""
        source, target, word = np.asarray(self._integers).reshape(-1, 3).T
        acoustic, lm = np.asarray(self._scores).reshape(-1, 2).T
        if self._annotations:
            options["annotations"] = annotation_columns(list(map(self._annotations.get, range(len(word)))))
        return build_lattice(
            lattice_id,
            source=source,
            target=target,
            words=[label and word_of(spell(label), reading) for label in self.labels],
            word=word,
            acoustic=acoustic,
            lm=lm,
            time_seconds=self.time_seconds,
            start=start,
            finals={finals: (0.0, 0.0)} if isinstance(finals, int) else finals,
            **options,
        )


def arcs_of(lattice: Lattice, labels: Sequence[str], pause: str) -> Iterator[tuple[int, int, str, float, float]]:
    """For writers: each arc's source, target, label, acoustic score and LM score. `labels` has one for each word."""
    spelled = [*labels, pause]  # PAUSE indexes the last entry
    columns = lattice.source, lattice.target, lattice.word, lattice.acoustic, lattice.lm
    for low in range(0, lattice.arc_count, _ARCS_AT_ONCE):
        source, target, word, acoustic, lm = (column[low : low + _ARCS_AT_ONCE].tolist() for column in columns)
        yield from zip(source, target, map(spelled.__getitem__, word), acoustic, lm, strict=True)
