"""Whisper as a `Recognizer`: its best transcript with times, and a detour wherever another of its beam differs."""

from __future__ import annotations

import re
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import ClassVar

import numpy as np

from lattice_store.media.audio import SAMPLE_RATE
from lattice_store.media.files import Media
from lattice_store.media.windows import has_sound, quiet_windows
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.neural.models import AudioScores, model_named
from lattice_store.recognizers.interface import Hints
from lattice_store.recognizers.readings import arcs_of
from lattice_store.recognizers.word_graph import Arc, WordGraph
from lattice_store.support.reporting import progress
from lattice_store.support.spelling import UNSPACED, is_mark

_CUT_FRAME_SAMPLES, _WINDOW_FRAMES = 1280, 325  # 26 s, so that the last window stays under 30
_LOOP_RATIO = 2.4  # of a text's size to its compressed size, as in Radford et al.
_LOOP = re.compile(r"(.{2,200}?)\1{2,}", re.DOTALL)
_WORD = re.compile(rf"[^\w\s]*(?:{UNSPACED.pattern}|(?:(?!{UNSPACED.pattern})\S)+)(?:(?!\w)\S)*")
_LONGEST_SECONDS_A_LETTER, _LONGEST_SECONDS_BESIDES = 0.1, 0.5
_SILENT = 0.6  # Whisper's own probability that a window has no speech


@dataclass(frozen=True)
class WhisperRecognizer:
    name: str
    revision: str
    kind: ClassVar[str] = "whisper"

    def recognize(self, media: Media, hints: Hints) -> list[Lattice]:
        sound = media.sound()
        cut = [
            (len(it), has_sound(it, SAMPLE_RATE))
            for it in quiet_windows(sound.blocks(), _CUT_FRAME_SAMPLES, _WINDOW_FRAMES)
        ]
        windows = list(pairwise((np.cumsum([0, *(size for size, _ in cut)]) / SAMPLE_RATE).tolist()))
        scores, graph, language = AudioScores(model_named(self.name), media, windows), WordGraph(), hints.language
        with progress(f"Seconds of {Path(sound.name).name}", round(windows[-1][1])) as advance:
            for window, (start, end) in enumerate(windows):
                arcs: list[Arc] = []
                if cut[window][1] and (speech := scores.speech(window)).silent < _SILENT:
                    language = language or speech.language
                    arcs = _arcs(scores, window, language, end - start)
                graph.add_window(arcs, 1.0, end - start)
                advance(round(end) - round(start))
        return [graph.lattice(media.id, Origin(damage=sound.damage, language=language))]

    def aligner(self, lattice: Lattice, find_media: Callable[[], Media]) -> None:
        return None


def without_loops(transcripts: Sequence[tuple[str, float]]) -> list[tuple[str, float]]:
    """If all of them loop, the best says its phrase once."""
    sound = [it for it in transcripts if len(data := it[0].encode()) <= _LOOP_RATIO * len(zlib.compress(data))]
    return sound or [(_LOOP.sub(r"\1", text), log_prob) for text, log_prob in transcripts[:1]]


def _words(text: str) -> list[re.Match[str]]:
    """In a script without spaces, each character is one."""
    return [it for it in _WORD.finditer(text) if not is_mark(it[0])]


def _arcs(scores: AudioScores, window: int, language: str, seconds: float) -> list[Arc]:
    (text, log_prob), *others = without_loops(scores.transcripts(window, language))
    if not (found := _words(text)):
        return []
    letter_seconds = np.minimum(scores.letter_seconds(window, text, language), seconds)
    spans, follows_mark = [], True
    for word in found:  # a pause counts towards the mark beside it, or else towards a word, which is then cut short
        letters = len(word[0].rstrip('.,;:!?"\u2026')) or 1
        start, end = letter_seconds[[word.start(), word.start() + letters]].tolist()
        longest = _LONGEST_SECONDS_BESIDES + _LONGEST_SECONDS_A_LETTER * letters
        spans.append((max(start, end - longest), end) if follows_mark else (start, min(end, start + longest)))
        follows_mark = letters < len(word[0])
    readings = [([it[0] for it in _words(own)], nats) for own, nats in [(text, log_prob), *others]]
    return list(arcs_of([[(it, nats / len(words)) for it in words] or [("", nats)] for words, nats in readings], spans))
