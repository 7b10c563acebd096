"""The best spellings of a word, from an OCR engine's choices of characters."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from heapq import nlargest
from operator import itemgetter

Choices = Sequence[tuple[str, float]]

SPELLINGS_KEPT = 10
_CTC_BEAM = 3 * SPELLINGS_KEPT


def best_of_slots(slots: Sequence[Choices]) -> dict[str, float]:
    """One character from each slot. Scores are natural logs, and add up."""
    best = {"": 0.0}
    for choices in filter(None, slots):
        longer: dict[str, float] = {}
        for text, total in best.items():
            for character, score in choices:
                longer[text + character] = max(longer.get(text + character, -math.inf), total + score)
        best = dict(nlargest(SPELLINGS_KEPT, longer.items(), key=itemgetter(1)))
    return best


def best_of_steps(steps: Sequence[Choices]) -> dict[str, float]:
    """CTC prefix search (Graves 2006) over probabilities, where "" is the blank. A spelling scores the natural log of
    the sum over its alignments."""
    beam = {("", ""): 1.0}  # by the spelling, and what the last step gave
    log_scale = 0.0
    for choices in filter(None, steps):
        longer: defaultdict[tuple[str, str], float] = defaultdict(float)
        for (text, last), mass in beam.items():
            for character, probability in choices:
                longer[text if character == last else text + character, character] += mass * probability
        kept = nlargest(_CTC_BEAM, longer.items(), key=itemgetter(1))
        log_scale += math.log(kept[0][1])
        beam = {key: mass / kept[0][1] for key, mass in kept}
    masses: defaultdict[str, float] = defaultdict(float)
    for (text, _), mass in beam.items():
        masses[text.strip(" ")] += mass
    best = nlargest(SPELLINGS_KEPT, masses.items(), key=itemgetter(1))
    return {text: math.log(mass) + log_scale for text, mass in best if mass}
