"""A transducer's probability of given words, summed over their times, tokens, capitals and closing punctuation.

It is the forward algorithm (Graves, "Sequence transduction with recurrent neural networks", 2012) over places in the
text. Where spellings meet at a place, the likeliest one's predictor state goes on.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lattice_store.recognizers.transducer.search import Transducer
from lattice_store.recognizers.transducer.vocabulary import Vocabulary
from lattice_store.support.compiled import Floats

_MARKS = ",.?!"
_BEAM_NATS = 7.0  # behind a place further on

Place = tuple[int, bool]  # letters written, with a space before each word; and whether a mark has followed them


@dataclass
class _Reached:
    log_probs: Floats  # of getting here in each frame; the last is the end
    best: float = -np.inf
    token: int = 0  # the last of the likeliest spelling,
    state: Any = None  # the state before it,
    frames: tuple[tuple[int, int], ...] = ()  # and the first and last frame of each of its words


def align(
    network: Transducer, frames: Any, vocabulary: Vocabulary, words: Sequence[str], beam_nats: float = _BEAM_NATS
) -> tuple[float, list[tuple[int, int]]]:
    """The natural log probability, and for each word the frame in which it begins and the one after it."""
    text, count = "".join(f" {it.lower()}" for it in words), len(frames)
    if not count:
        return (-np.inf if words else 0.0), []
    waiting = {(0, False): _Reached(np.append(0.0, np.full(count, -np.inf)), token=vocabulary.blank)}
    endings = []
    while waiting:
        here = waiting.pop(place := min(waiting))
        if here.best + beam_nats < max((it.best for it in waiting.values()), default=-np.inf):
            continue
        [state] = network.predict([here.state], [here.token])
        tokens, durations = network.join(frames, [state])
        steps = list(zip(network.durations, durations.T, strict=True)) or [(0, np.zeros(count))]
        for frame in range(count):
            for length, log_probs in steps:
                waited = here.log_probs[frame] + tokens[frame, vocabulary.blank] + log_probs[frame]
                later = min(frame + max(length, 1), count)
                here.log_probs[later] = np.logaddexp(here.log_probs[later], waited)
        endings += [(float(here.log_probs[count]), here.frames)] * (place[0] == len(text))
        for token, goal in _moves(vocabulary, text, place):
            written = here.log_probs[:count] + tokens[:, token]
            there = waiting.setdefault(goal, _Reached(np.full(count + 1, -np.inf)))
            for length, log_probs in steps:
                np.logaddexp.at(there.log_probs, np.minimum(np.arange(count) + length, count), written + log_probs)
            if written.max() > there.best:
                there.best, there.token, there.state = float(written.max()), token, state
                there.frames = _with_frame(here.frames, int(written.argmax()), vocabulary, token)
    if not endings or (best := max(endings))[0] == -np.inf:
        return -np.inf, []
    starts = [*(first for first, _ in best[1]), count]
    spans = [(first, min(last + 2, following)) for (first, last), following in zip(best[1], starts[1:], strict=True)]
    return float(np.logaddexp.reduce([it for it, _ in endings])), spans


def _moves(vocabulary: Vocabulary, text: str, place: Place) -> Iterator[tuple[int, Place]]:
    at, is_marked = place
    begins_word = text[at : at + 1] == " "
    if at and (begins_word or at == len(text)) and not is_marked:
        yield from ((token, (at, True)) for mark in _MARKS for token in vocabulary.spelling(mark, False))
    rest = text[at + begins_word :].partition(" ")[0]
    for length in range(not begins_word, len(rest) + 1):
        for token in vocabulary.spelling(rest[:length], begins_word):
            yield token, (at + begins_word + length, False)


def _with_frame(
    frames: tuple[tuple[int, int], ...], frame: int, vocabulary: Vocabulary, token: int
) -> tuple[tuple[int, int], ...]:
    frame = max(frame, frames[-1][1]) if frames else frame
    if vocabulary.begins_word[token]:
        return *frames, (frame, frame)
    return (*frames[:-1], (frames[-1][0], frame)) if vocabulary.is_spoken(token) else frames
