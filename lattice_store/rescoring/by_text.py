"""Rescorers that read text alone: a causal language model, or any function."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from lattice_store.combination.detours import Route
from lattice_store.model.scales import MAX_MAGNITUDE
from lattice_store.neural.models import TextScores
from lattice_store.neural.pieces import Text
from lattice_store.rescoring.local_search import Candidate
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import InputError, LatticeStoreError

IMPOSSIBLE_NATS = -1e6  # stands for minus infinity, so that differences stay numbers
_WINDOW_WORDS = 40, 80


class FunctionRescorer:
    """It gets whole texts, and gives a number for each; higher is better."""

    lookahead_words: int | None = None

    def __init__(self, name: str, function: Callable[[list[str]], Iterable[float]]) -> None:
        self.name, self._function = name, function

    def cuts(self, route: Route, clock: Floats) -> Sequence[float]:
        return ()

    def log_probs(self, window: int, candidates: Sequence[Candidate]) -> list[list[float]]:
        given = self._function([" ".join(it.words) for it in candidates])
        try:
            scores = [float(it) for it in given]
        except (TypeError, ValueError):
            scores = []
        if len(scores) != len(candidates):
            raise LatticeStoreError(
                f"rescorer {self.name} must return a number for each of its {len(candidates)} texts"
            )
        if bad := [it for it in scores if not it <= MAX_MAGNITUDE]:
            raise InputError(f"rescorer {self.name} gave a text the score {bad[0]}; give a finite number, or -inf")
        return [
            [0.0] * len(it.words) + [max(score, IMPOSSIBLE_NATS)] for it, score in zip(candidates, scores, strict=True)
        ]


class LanguageRescorer:
    """A long text is read in windows, which end at its longest pauses."""

    lookahead_words: int | None = 3

    def __init__(self, name: str, scores: TextScores) -> None:
        self.name, self._scores = name, scores

    def cuts(self, route: Route, clock: Floats) -> Sequence[float]:
        lattice, arcs = route.expansion.lattice, [route.steps[at].arc for at in route.word_steps]
        starts, ends = clock[lattice.source[arcs]], clock[lattice.target[arcs]]
        cuts, first = [], 0
        while len(arcs) - first > _WINDOW_WORDS[1]:
            places = np.arange(first + _WINDOW_WORDS[0], first + _WINDOW_WORDS[1])
            first = int(places[(starts[places] - ends[places - 1]).argmax()])
            cuts.append(float(starts[first] + ends[first - 1]) / 2)
        return cuts

    def log_probs(self, window: int, candidates: Sequence[Candidate]) -> list[list[float]]:
        texts = [Text(as_sentence(words)[:scored], False) for words, scored in candidates]
        rows = self._scores.log_probs(window, texts)
        return [row + [0.0] * (it.scored - len(row)) for row, it in zip(rows, candidates, strict=True)]


def as_sentence(words: Sequence[str]) -> tuple[str, ...]:
    """Words without case or punctuation, as a model of written text expects them: `Then I left.`"""
    text = " ".join(words)
    if not text or text not in (text.lower(), text.upper()):
        return tuple(words)
    pieces = [it.capitalize() if it.split("'")[0] == "i" else it for it in map(str.lower, words)]
    pieces[0] = pieces[0][:1].upper() + pieces[0][1:]
    pieces[-1] += "." * pieces[-1][-1].isalnum()
    return tuple(pieces)
