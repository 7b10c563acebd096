"""A path's words, each with its alternatives in the confusion network, and cut into paragraphs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import PureWindowsPath

import numpy as np

from lattice_store.model.document import ENOUGH_WORDS, FULL_STOPS, LONG_PAUSE_SECONDS, MOST_WORDS
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.path import Token
from lattice_store.pictures.review.content import Alternative, FoundPhrase, Paragraph, Place, Section
from lattice_store.search.phrases.phrase_search import Hit
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.slots import Choice, SlotAligner
from lattice_store.search.posteriors.stretches import Stretch, shares_of
from lattice_store.search.posteriors.timeline import Timeline
from lattice_store.support.compiled import Longs

MOST_ALTERNATIVES = 8  # with the word itself, one for each digit
LEAST_ALTERNATIVE = 1e-4

_DECIMALS = 6
_CONTEXT_WORDS = 5  # on each side of a hit
_CONTEXT_SECONDS = 1.0  # of sound around those
_SHORT_PAUSE_SECONDS = 0.3  # ends a paragraph that has enough words


def places_of(tokens: Sequence[Token], posteriors: Posteriors) -> list[Place]:
    """2n + 1 places for n tokens: gaps and words by turns. A token keeps its confidence, if it has one."""
    lattice, aligner = posteriors.expansion.lattice, SlotAligner(posteriors)
    number = {word: at for at, word in enumerate(lattice.words)}
    words = [number.get(token.word, len(number)) for token in tokens]
    slots = aligner.align(words, spans_of(tokens, lattice, aligner.timeline)[0]).slots
    places = []
    for at in range(2 * len(tokens) + 1):
        choices = slots.get(at, [Choice(PAUSE, 1.0, -1)])
        token, own = (tokens[at // 2], words[at // 2]) if at % 2 else (None, PAUSE)
        confidence = sum(it.posterior for it in choices if it.word == own)
        confidence = confidence if token is None or token.confidence is None else token.confidence
        alternatives = _alternatives(lattice, [it for it in choices if it.word != own], 1 - confidence)
        if token:
            places.append(_word(token, confidence, alternatives))
        else:
            places.append(
                Place("", _tidy(confidence), alternatives, *(_times(lattice, choices) if alternatives else ()))
            )
    return places


def places_by_stretch(tokens: Sequence[Token], lattice: Lattice, stretches: Sequence[Stretch]) -> list[Place]:
    """`places_of`."""
    places = []
    for stretch, (near, own) in zip(stretches, shares_of(tokens, lattice, stretches), strict=True):
        end = 2 * (own.stop - near.start) + (stretch is stretches[-1])
        places += places_of(tokens[near], stretch.posteriors())[2 * (own.start - near.start) : end]
    return places


def with_certain(places: Sequence[Place], changes: Iterable[tuple[int, int, Sequence[Token]]]) -> list[Place]:
    """Each change, in order, puts corrected tokens in the place of the words from one position up to another."""
    changed = list(places)
    for low, high, tokens in reversed(list(changes)):
        pairs = ((_word(it, 1.0, []), Place("", 1.0)) for it in tokens)
        changed[2 * low : 2 * high + 1] = [Place("", 1.0), *chain.from_iterable(pairs)]
    return changed


def spans_of(tokens: Sequence[Token], lattice: Lattice, timeline: Timeline) -> tuple[Longs, Longs]:
    """The moments at which tokens start and end. They may come from another form of the lattice, so times go first."""
    times = np.array([(it.start_seconds, it.end_seconds) for it in tokens], dtype=np.float64).reshape(-1, 2)
    if np.isnan(times).any() or np.isnan(lattice.time_seconds).any():
        numbers = np.array([(it.from_state, it.to_state) for it in tokens], dtype=np.int64).reshape(-1, 2)
        moments = timeline.of_numbers(numbers.clip(None, timeline.numbers[-1]))
        return moments[:, 0], moments[:, 1]
    order = np.argsort(timeline.moment, kind="stable")
    seconds, moments = np.maximum.accumulate(lattice.time_seconds[order]), timeline.moment[order]
    firsts = np.searchsorted(seconds, times[:, 0]).clip(None, len(order) - 1)
    return moments[firsts], moments[(np.searchsorted(seconds, times[:, 1], "right") - 1).clip(firsts)]


def _alternatives(lattice: Lattice, choices: list[Choice], room: float) -> list[Alternative]:
    """A confidence is not a share of the slot, so its alternatives are scaled down where together they would pass 1."""
    total = sum(it.posterior for it in choices)
    scale = max(room, 0.0) / total if total > max(room, 0.0) else 1.0
    likely = sorted((it for it in choices if it.posterior >= LEAST_ALTERNATIVE), key=lambda it: -it.posterior)
    written = lattice.annotations.get("written")
    return [
        Alternative("", _tidy(scale * mass))
        if word == PAUSE
        else Alternative(lattice.words[word], _tidy(scale * mass), None if written is None else written[arc])
        for word, mass, arc in likely[:MOST_ALTERNATIVES]
    ]


def _times(lattice: Lattice, choices: list[Choice]) -> tuple[float | None, float | None]:
    arc = max((it for it in choices if it.word != PAUSE), key=lambda it: it.posterior).arc
    return _both(lattice.time_at(lattice.source[arc]), lattice.time_at(lattice.target[arc]))


def _both(start: float | None, end: float | None) -> tuple[float | None, float | None]:
    return (None, None) if start is None or end is None else (start, end)


def _word(token: Token, confidence: float, alternatives: list[Alternative]) -> Place:
    start, end = _both(token.start_seconds, token.end_seconds)
    written = token.written if token.written != token.word else None
    box, joined = token.annotations.get("box"), token.annotations.get("joined")
    notes = joined or None, box and tuple(box), token.annotations.get("corrected")
    return Place(token.word, _tidy(confidence), alternatives, start, end, written, *notes)


def _tidy(probability: float) -> float:
    return min(1.0, max(0.0, round(probability, _DECIMALS)))


def paragraphs_of(tokens: Sequence[Token], places: Sequence[Place]) -> list[Paragraph]:
    """`places` are those of `places_of`. A gap with nothing to say is left out: the page makes its own."""
    paragraphs = [Paragraph([places[0]], _speaker(tokens[0]) if tokens else None)]
    for at, token in enumerate(tokens):
        if at and _ends_paragraph(tokens[at - 1], token, len(paragraphs[-1].places) // 2):
            paragraphs.append(Paragraph([], _speaker(token)))
        paragraphs[-1].places.extend(places[2 * at + 1 : 2 * at + 3])
    return [Paragraph(_worth_showing(it.places), it.speaker) for it in paragraphs]


def excerpt(section: Section, places: Sequence[Place], hit: Hit) -> Section:
    """The section with only the words and the sound around a hit. `places` are those of the best path."""
    first, end = hit.positions.start, hit.positions.stop
    low, sound = max(0, first - _CONTEXT_WORDS), section.sound
    shown = _worth_showing(places[2 * low + (low > 0) : 2 * (end + _CONTEXT_WORDS)])
    if sound and hit.start_seconds is not None and hit.end_seconds is not None:
        times = [hit.start_seconds, hit.end_seconds, *(t for it in shown for t in (it.start, it.end) if t is not None)]
        sound = replace(sound, stretch_seconds=(max(0, min(times) - _CONTEXT_SECONDS), max(times) + _CONTEXT_SECONDS))
    found = FoundPhrase(hit.posterior, hit.start_seconds, hit.end_seconds, hit.in_best_path, first - low, end - low)
    return replace(section, paragraphs=[Paragraph(shown)], start=None, end=None, sound=sound, hit=found)


def empty_section(lattice: Lattice) -> Section:
    origin, text = lattice.origin, "".join(lattice.words)
    image = "" if origin.image_page or origin.recognizer else PureWindowsPath(origin.image or "").name
    title = origin.recording or image or lattice.document
    letter_case = "lower" if text.islower() else "upper" if text.isupper() else None
    has_punctuation = "written" not in lattice.annotations and any(word.endswith(",") for word in lattice.words)
    times = _both(lattice.time_at(0), lattice.time_at(-1))
    return Section(lattice.id, title, lattice.digest, [], *times, letter_case, has_punctuation, channel=origin.channel)


def _worth_showing(places: Sequence[Place]) -> list[Place]:
    return [place for place in places if place.word or place.alternatives or place.right]


def _speaker(token: Token) -> str | None:
    speaker = token.annotations.get("speaker")
    return None if speaker is None else str(speaker)


def _ends_paragraph(before: Token, after: Token, words: int) -> bool:
    pause = (
        0.0 if before.end_seconds is None or after.start_seconds is None else after.start_seconds - before.end_seconds
    )
    is_stop = pause >= _SHORT_PAUSE_SECONDS or before.written.endswith(FULL_STOPS)
    is_long = words >= MOST_WORDS or (words >= ENOUGH_WORDS and is_stop)
    return _speaker(before) != _speaker(after) or pause >= LONG_PAUSE_SECONDS or is_long
