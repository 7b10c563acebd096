"""Whisper beside a lattice: it proposes its own transcripts, and then scores each candidate against the audio."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from lattice_store.combination.detours import Route
from lattice_store.combination.guide import Guide, clock_of
from lattice_store.combination.pairing import Said
from lattice_store.combination.spelling import Speller, dressed
from lattice_store.combination.systems import System, SystemText, without_loops
from lattice_store.media.audio import Recording
from lattice_store.media.files import Media
from lattice_store.model.lattice import Lattice
from lattice_store.neural.models import WINDOW_SECONDS, AudioScores, NeuralModel
from lattice_store.neural.pieces import Text
from lattice_store.rescoring.by_text import as_sentence
from lattice_store.rescoring.local_search import Candidate
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import InputError

_SHORTEST_WINDOW_SHARE = 0.4
# From Armenian on, a letter can take three tokens. Whisper takes 448 in a window, and a beam half of that.
_COSTLY_LETTERS, _MOST_TOKENS = "\u0530", 280
_MARGIN_SECONDS = 0.5
_WORD_IN_SILENCE_NATS = -20.0


def whisper_beside(name: str, model: NeuralModel, lattice: Lattice, recording: Media) -> WhisperRescorer:
    """Run Whisper on each window in which the lattice has a word. In any other, it would make some up."""
    said = Guide(lattice, clock_of(lattice)).said
    windows = _windows(lattice, said, recording.path)
    scores, cuts = AudioScores(model, recording, windows), [start for start, _ in windows[1:]]
    own: list[list[str]] = [[] for _ in windows]
    for it in said:
        own[np.searchsorted(cuts, (it.start_seconds + it.end_seconds) / 2)].append(it.word)
    language = lattice.origin.language
    if language is None and said:
        first = next(at for at, words in enumerate(own) if words)
        language = scores.language_of(first, Text(as_sentence(own[first]), True))
    speller = Speller(lattice.words, language == "en")
    readings = [
        _readings(name, scores.transcripts(at, str(language)), windows[at], words, speller)
        if words
        else [SystemText(())]
        for at, words in enumerate(own)
    ]
    return WhisperRescorer(name, language, scores, cuts, list(map(bool, own)), readings)


@dataclass(eq=False)
class WhisperRescorer:
    name: str
    language: str | None  # None for a lattice with no words
    _scores: AudioScores
    _cuts: list[float]  # between its windows
    _has_words: list[bool]
    _readings: list[list[SystemText]]
    lookahead_words: int | None = 1  # the audio, more than the text before, decides the words after that

    @property
    def system(self) -> System:
        """Its n-th reading joins the n-th of each window, or where a window has fewer, that window's best."""
        readings = []
        for rank in range(max(map(len, self._readings))):
            words: list[Said] = []
            for found in self._readings:
                said, share = found[rank] if rank < len(found) else (found[0].words, 0.0)
                words += [it._replace(weight=share) for it in said]
            readings.append(SystemText(tuple(words)))
        return System(self.name, tuple(readings))

    def cuts(self, route: Route, clock: Floats) -> Sequence[float]:
        return self._cuts

    def log_probs(self, window: int, candidates: Sequence[Candidate]) -> list[list[float]]:
        """Each is written as Whisper wrote its own transcript, so that it pays for words and not for commas."""
        if not self._has_words[window]:
            return [([_WORD_IN_SILENCE_NATS] * len(words) + [0.0])[:scored] for words, scored in candidates]
        model, texts = self._readings[window][0].words, []
        for words, scored in candidates:
            pieces = [written for written, _ in dressed(words, model)]
            texts.append(Text(tuple(pieces[:scored]), scored > len(words)))
        return self._scores.log_probs(window, texts, str(self.language))

    def written(self, words: Sequence[str], middle_seconds: Floats) -> list[tuple[str, bool] | None]:
        """Each word with Whisper's capitals and punctuation, and whether it joins the word before.

        None in a window where Whisper wrote neither, so that the lattice's own stay."""
        windows = np.maximum.accumulate(np.searchsorted(self._cuts, middle_seconds))
        bounds = pairwise(np.searchsorted(windows, np.arange(len(self._readings) + 1)).tolist())
        return [
            it if any(said.annotations for said in found[0].words) else None
            for (first, after), found in zip(bounds, self._readings, strict=True)
            for it in dressed(words[first:after], found[0].words)
        ]


def _readings(
    name: str, transcripts: list[tuple[str, float]], window: tuple[float, float], own: list[str], speller: Speller
) -> list[SystemText]:
    """Transcripts that differ only in how they are written are one reading."""
    found = [SystemText(speller.respelled([Said(it, *window) for it in text.split()])) for text, _ in transcripts]
    shares = np.exp([log_prob - transcripts[0][1] for _, log_prob in transcripts])
    distinct: dict[tuple[str, ...], SystemText] = {}
    unlooped = without_loops(System(name, tuple(found)), [own]).readings
    for (said, _), share in zip(unlooped, (shares / shares.sum()).tolist(), strict=True):
        first = distinct.get(words := tuple(it.word for it in said), SystemText(said, 0.0))
        distinct[words] = first._replace(share=first.share + share)
    return sorted(distinct.values(), key=lambda it: -it.share)


def _windows(lattice: Lattice, said: Sequence[Said], recording: Path) -> list[tuple[float, float]]:
    """They end in the longest pauses of the lattice's best path."""
    if np.isnan(lattice.time_seconds).any():
        if len(Recording(recording).samples(WINDOW_SECONDS + _MARGIN_SECONDS, WINDOW_SECONDS + 1)):
            raise InputError(
                f"lattice {lattice.id} has no times, and its recording is longer than the {WINDOW_SECONDS:g} seconds "
                "that Whisper hears at once; give output with times, or cut the recording"
            )
        return [(0.0, WINDOW_SECONDS)]
    bounds, end = [max(float(lattice.time_seconds[0]) - _MARGIN_SECONDS, 0.0)], float(lattice.time_seconds[-1])
    gap_starts = np.array([bounds[0], *(it.end_seconds for it in said)])
    gap_ends = np.array([*(it.start_seconds for it in said), end])
    tokens = np.cumsum([0, *(sum(3 if letter >= _COSTLY_LETTERS else 0 for letter in it.word) for it in said)])

    def room_seconds() -> float:
        """Until the time or the tokens are used up."""
        first = np.searchsorted(gap_ends[:-1], bounds[-1])
        last = np.searchsorted(tokens, tokens[first] + _MOST_TOKENS, side="right") - 1
        return float(np.clip(gap_ends[last] - bounds[-1], 3, WINDOW_SECONDS)) if last < len(said) else WINDOW_SECONDS

    while end - bounds[-1] > (room := room_seconds()):
        earliest, latest = (
            bounds[-1] + room * _SHORTEST_WINDOW_SHARE,
            min(bounds[-1] + room, max(end - 2, bounds[-1] + 2)),
        )
        starts, ends = np.maximum(gap_starts, earliest), np.minimum(gap_ends, latest)
        longest = int((ends - starts).argmax())
        middle = max((starts[longest] + ends[longest]) / 2, ends[longest] - _MARGIN_SECONDS)
        bounds.append(round(float(np.clip(middle, earliest, latest)), 3))
    return list(pairwise([*bounds, min(end + _MARGIN_SECONDS, bounds[-1] + WINDOW_SECONDS)]))
