"""Whisper beside a lattice: it proposes its own transcripts, and then scores each candidate against the audio."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from lattice_store.combination.detours import Route
from lattice_store.combination.guide import Guide, clock_of
from lattice_store.combination.pairing import Said
from lattice_store.combination.rescorers import as_sentence
from lattice_store.combination.rescoring import Candidate
from lattice_store.combination.spelling import Speller, dressed
from lattice_store.combination.systems import Reading, System, without_loops
from lattice_store.model.lattice import Lattice
from lattice_store.recognizers.audio import read_samples
from lattice_store.recognizers.scorers.models import WINDOW_SECONDS, AudioScores, NeuralModel
from lattice_store.recognizers.scorers.pieces import Text
from lattice_store.support import defaults
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import InputError

_SHORTEST_WINDOW_SECONDS = 12.0
_MARGIN_SECONDS = 0.5
_WORD_IN_SILENCE_NATS = -20.0


class Listener:
    """A window in which the lattice has no word is not given to Whisper, which would make some up."""

    lookahead_words: int | None = 1  # the audio, more than the text before, decides the words after that

    def __init__(self, name: str, model: NeuralModel, lattice: Lattice, recording: Path) -> None:
        self.name = name
        said = Guide(lattice, clock_of(lattice)).said
        self._windows = _windows(lattice, said, recording)
        self._scores = AudioScores(model, recording, self._windows)
        self._cuts = [start for start, _ in self._windows[1:]]
        self._heard: list[list[str]] = [[] for _ in self._windows]  # the lattice's own words
        for it in said:
            self._heard[np.searchsorted(self._cuts, (it.start_seconds + it.end_seconds) / 2)].append(it.word)
        self._language = "en"
        if said and lattice.origin.recognizer != defaults.RECOGNIZER:
            first = next(at for at, words in enumerate(self._heard) if words)
            self._language = self._scores.language_of(first, Text(as_sentence(self._heard[first]), True))
        speller = Speller(lattice.words, self._language == "en")
        self._readings = [self._readings_in(window, speller) for window in range(len(self._windows))]

    @property
    def system(self) -> System:
        """Its n-th reading joins the n-th of each window, or where a window has fewer, that window's best."""
        readings = []
        for rank in range(max(map(len, self._readings))):
            words: list[Said] = []
            for found in self._readings:
                said, share = found[rank] if rank < len(found) else (found[0].words, 0.0)
                words += [it._replace(weight=share) for it in said]
            readings.append(Reading(tuple(words)))
        return System(self.name, tuple(readings))

    def cuts(self, route: Route, clock: Floats) -> Sequence[float]:
        return self._cuts

    def log_probs(self, window: int, candidates: Sequence[Candidate]) -> list[list[float]]:
        """Each is written as Whisper wrote its own transcript, so that it pays for words and not for commas."""
        if not self._heard[window]:
            return [([_WORD_IN_SILENCE_NATS] * len(words) + [0.0])[:scored] for words, scored in candidates]
        model, texts = self._readings[window][0].words, []
        for words, scored in candidates:
            pieces = [written for written, _ in dressed(words, model)]
            texts.append(Text(tuple(pieces[:scored]), scored > len(words)))
        return self._scores.log_probs(window, texts, self._language)

    def written(self, words: Sequence[str], middle_seconds: Floats) -> list[tuple[str, bool]]:
        """Each word with Whisper's capitals and punctuation, and whether it joins the word before."""
        windows = np.maximum.accumulate(np.searchsorted(self._cuts, middle_seconds))
        bounds = pairwise(np.searchsorted(windows, np.arange(len(self._windows) + 1)).tolist())
        parts = zip(bounds, self._readings, strict=True)
        return [it for (first, after), found in parts for it in dressed(words[first:after], found[0].words)]

    def _readings_in(self, window: int, speller: Speller) -> list[Reading]:
        """Transcripts that differ only in how they are written are one reading."""
        if not self._heard[window]:
            return [Reading(())]
        transcripts = self._scores.transcripts(window, self._language)
        found = [
            Reading(speller.respelled([Said(it, *self._windows[window]) for it in text.split()]))
            for text, _ in transcripts
        ]
        shares = np.exp([log_prob - transcripts[0][1] for _, log_prob in transcripts])
        distinct: dict[tuple[str, ...], Reading] = {}
        unlooped = without_loops(System(self.name, tuple(found)), [self._heard[window]]).readings
        for (said, _), share in zip(unlooped, (shares / shares.sum()).tolist(), strict=True):
            first = distinct.get(words := tuple(it.word for it in said), Reading(said, 0.0))
            distinct[words] = first._replace(share=first.share + share)
        return sorted(distinct.values(), key=lambda it: -it.share)


def _windows(lattice: Lattice, said: Sequence[Said], recording: Path) -> list[tuple[float, float]]:
    """They end in the longest pauses of the lattice's best path."""
    if np.isnan(lattice.time_seconds).any():
        if len(read_samples(recording, WINDOW_SECONDS + _MARGIN_SECONDS, WINDOW_SECONDS + 1)):
            raise InputError(
                f"lattice {lattice.id} has no times, and its recording is longer than the {WINDOW_SECONDS:g} seconds "
                "that Whisper hears at once; give output with times, or cut the recording"
            )
        return [(0.0, WINDOW_SECONDS)]
    bounds, end = [max(float(lattice.time_seconds[0]) - _MARGIN_SECONDS, 0.0)], float(lattice.time_seconds[-1])
    gap_starts = np.array([bounds[0], *(it.end_seconds for it in said)])
    gap_ends = np.array([*(it.start_seconds for it in said), end])
    while end - bounds[-1] > WINDOW_SECONDS:
        earliest, latest = bounds[-1] + _SHORTEST_WINDOW_SECONDS, min(bounds[-1] + WINDOW_SECONDS, end - 2)
        starts, ends = np.maximum(gap_starts, earliest), np.minimum(gap_ends, latest)
        longest = int((ends - starts).argmax())
        middle = max((starts[longest] + ends[longest]) / 2, ends[longest] - _MARGIN_SECONDS)
        bounds.append(round(float(np.clip(middle, earliest, latest)), 3))
    return list(pairwise([*bounds, min(end + _MARGIN_SECONDS, bounds[-1] + WINDOW_SECONDS)]))
