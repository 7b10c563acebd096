"""Whisper as a `Recognizer`: its best transcript with times, and a detour wherever another of its beam differs."""

from __future__ import annotations

import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import ClassVar

import numpy as np
from rapidfuzz.distance import Levenshtein

from lattice_store.media.audio import SAMPLE_RATE
from lattice_store.media.files import Media
from lattice_store.media.windows import has_sound, quiet_windows
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.neural.models import AudioScores, model_named
from lattice_store.recognizers.interface import Hints, Span
from lattice_store.recognizers.word_graph import Arc, WordGraph
from lattice_store.support.reporting import progress
from lattice_store.support.spelling import UNSPACED, is_mark, plain_form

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
    readings = [([it[0] for it in _words(other)], own - log_prob) for other, own in others]
    return list(arcs_of([it[0] for it in found], spans, log_prob, readings))


def arcs_of(
    words: Sequence[str], spans: Sequence[Span], log_prob: float, others: Sequence[tuple[Sequence[str], float]]
) -> Iterator[Arc]:
    """Each other reading comes with how far it is behind, which its detours share."""
    share, plain = log_prob / len(words), list(map(plain_form, words))
    starts = [(start, 2 * at, 0) for at, (start, _) in enumerate(spans)]
    ends = [(end, 2 * at + 1, 0) for at, (_, end) in enumerate(spans)]
    for before, start, end, word in zip([(0.0, -1, 0), *ends], starts, ends, words, strict=False):
        yield from (Arc(before, start, None, 0.0), Arc(start, end, word, share))
    taken: set[tuple[int, int, tuple[str, ...]]] = set()
    for other, behind_nats in others:
        stretches = _differences(plain, list(map(plain_form, other)))
        for first, after, own in stretches:
            if (key := (first, after, tuple(map(plain_form, other[own])))) in taken:
                continue
            taken.add(key)
            source, target, labels = starts[first], ends[after - 1], [*other[own]] or [""]
            times = np.linspace(source[0], target[0], len(labels) + 1)[1:-1].tolist()
            states = [source, *((it, source[1], len(taken) * 1000 + at) for at, it in enumerate(times)), target]
            own_nats = (share * (after - first) + behind_nats / len(stretches)) / len(labels)
            yield from (
                Arc(*pair, label or None, own_nats) for pair, label in zip(pairwise(states), labels, strict=True)
            )


def _differences(best: list[str], other: list[str]) -> list[tuple[int, int, slice]]:
    """Stretches of the best, each with what the other has there. An insertion takes in a neighbour, to have a time."""
    found = []
    for same, following in pairwise([(0, 0, 0), *map(tuple, Levenshtein.opcodes(best, other).as_matching_blocks())]):
        first, after, own_first, own_after = same[0] + same[2], following[0], same[1] + same[2], following[1]
        if first == after and own_first < own_after:
            left, right = (1, 0) if first else (0, 1)
            first, after, own_first, own_after = first - left, after + right, own_first - left, own_after + right
        if first < after:
            found.append((first, after, slice(own_first, own_after)))
    return found
