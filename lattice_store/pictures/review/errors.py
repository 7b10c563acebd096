"""Mark the places that differ from the reference, and say whether the right words were to be had."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain

import numpy as np

from lattice_store.evaluation.reference import HypothesisText, Reference
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Token
from lattice_store.pictures.review.content import Place
from lattice_store.pictures.review.places import spans_of
from lattice_store.search.posteriors.timeline import timeline_of

_MOST_CELLS = 40_000  # of a stretch that is aligned again
_NOT_OFFERED = 1e-3  # breaks the ties between alignments with as many errors

Key = Callable[[str], str]  # a word as it is compared


@dataclass
class _Stretch:
    """Neighbouring errors: the tokens from `first` up to `end`, and what the reference has in their place."""

    first: int
    end: int
    words: list[str] = field(default_factory=list)
    errors: int = 0


def mark_errors(places: Sequence[Place], tokens: Sequence[Token], reference: Reference, lattice: Lattice) -> None:
    """`places` are those of `places_of`. Their `errors` add up to what `score` counts."""
    key: Key = cache(lambda word: " ".join(reference.matcher.prepare([word])) if word else "")
    holds = _holder(tokens, lattice, key)
    for stretch in _stretches(tokens, reference):
        low, high = 2 * stretch.first, 2 * stretch.end + 1
        wrong = []
        for at, words in enumerate(_share_out(places[low:high], stretch.words, key), low):
            place, right = places[at], " ".join(words)
            if right == key(place.word):
                continue
            offered = next((it.word for it in place.alternatives if key(it.word) == right), None)
            place.right, place.errors = right if offered is None else offered, max(1, len(words))
            if words:
                place.found = "offered" if offered else "lattice" if all(holds(at, it) for it in words) else "absent"
            wrong.append(place)
        # Where normalizing joins or parts words, the places need not make as many errors as the words do.
        left = stretch.errors
        for place in wrong:
            place.errors = left if place is wrong[-1] else min(left, place.errors or 0)
            left -= place.errors


def _stretches(tokens: Sequence[Token], reference: Reference) -> Iterator[_Stretch]:
    middles = [
        None if it.start_seconds is None or it.end_seconds is None else (it.start_seconds + it.end_seconds) / 2
        for it in tokens
    ]
    is_exact = not any(it.annotations.get("estimated_times") for it in tokens)
    hyp = HypothesisText([it.written for it in tokens], None, None if None in middles else middles, is_exact)
    units = [_Stretch(0, 0)]  # whole tokens, with what they are aligned with
    for pair, source, _ in chain.from_iterable(reference.judge(hyp)):
        if not source or source.start >= units[-1].end:
            units.append(_Stretch(source.start, source.stop) if source else _Stretch(units[-1].end, units[-1].end))
        unit = units[-1]
        unit.end = max(unit.end, source.stop)
        unit.errors += pair.kind != "correct"
        word = pair.hypothesis if pair.kind == "correct" else pair.reference
        unit.words += [word] if word else []
    stretch = None
    for unit in [*units, _Stretch(-1, -1)]:
        if stretch and unit.errors and unit.first == stretch.end:
            stretch = _Stretch(stretch.first, unit.end, stretch.words + unit.words, stretch.errors + unit.errors)
        elif unit.errors or unit.first != unit.end or unit.first < 0:
            yield from [stretch] if stretch else []
            stretch = unit if unit.errors else None


def _share_out(places: Sequence[Place], words: Sequence[str], key: Key) -> list[Sequence[str]]:
    """Each place's words: with the fewest errors, and if so where they are offered. A gap takes any number."""
    if len(places) * len(words) > _MOST_CELLS:
        shares = [words[at // 2 : at // 2 + 1] if at % 2 else () for at in range(len(places) - 1)]
        return [*shares, words[len(places) // 2 :]]
    cost = np.full((len(places) + 1, len(words) + 1), np.inf)
    cost[0, 0], start = 0, np.zeros(cost.shape, dtype=np.int64)
    for row, place in enumerate(places):
        offered = {key(it.word) for it in place.alternatives}
        for end in range(len(words) + 1):
            # Each step: what it costs, and the first of the words that the place has then.
            steps = [(cost[row, end] + bool(key(place.word)) * (1 + _NOT_OFFERED * ("" not in offered)), end)]
            if end:
                price = (words[end - 1] != key(place.word)) * (1 + _NOT_OFFERED * (words[end - 1] not in offered))
                steps.append((cost[row, end - 1] + price, end - 1))
            if end and not place.word:
                steps.append((cost[row + 1, end - 1] + 1 + 2 * _NOT_OFFERED, start[row + 1, end - 1]))
            cost[row + 1, end], start[row + 1, end] = min(steps)
    shares, end = [], len(words)
    for row in range(len(places), 0, -1):
        shares.append(words[start[row, end] : end])
        end = start[row, end]
    return shares[::-1]


def _holder(tokens: Sequence[Token], lattice: Lattice, key: Key) -> Callable[[int, str], bool]:
    """Whether any arc that overlaps a place has a word. A gap reaches over the words on each side of it."""
    timeline = timeline_of(lattice)
    starts, ends = spans_of(tokens, lattice, timeline)
    order = np.argsort(lattice.word, kind="stable")
    bounds = np.searchsorted(lattice.word[order], np.arange(len(lattice.words) + 1))
    numbers = defaultdict(list)
    for number, word in enumerate(lattice.words):
        for part in key(word).split():
            numbers[part].append(number)

    def holds(place: int, word: str) -> bool:
        first, last = (place - 1) // 2, place // 2
        start, end = starts[first] if first >= 0 else -1, ends[last] if last < len(tokens) else np.inf
        groups = (order[bounds[number] : bounds[number + 1]] for number in numbers.get(word, ()))
        moment = timeline.moment
        return any(((moment[lattice.source[it]] < end) & (moment[lattice.target[it]] > start)).any() for it in groups)

    return holds
