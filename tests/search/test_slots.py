import math
import random
from dataclasses import replace

import numpy as np
import pytest

from helpers.strategies import make_lattice
from lattice_store.search.expansion.network import expand
from lattice_store.search.posteriors import slots
from lattice_store.search.posteriors.consensus import confusion_network
from lattice_store.search.posteriors.forward_backward import forward_backward
from lattice_store.search.scoring import Scoring


def long_lattice(length, timed=True):
    draw = random.Random(length)
    spans = [(at, min(length, at + step)) for at in range(length) for step in (1, 1, draw.randint(1, 3))]
    arcs = [(*span, draw.choice([*"abcdefghij", None]), -3 * draw.random(), 0) for span in spans]
    return make_lattice(arcs, times=None if timed else [math.nan] * (length + 1))


def network_of(lattice, **scoring):
    return confusion_network(forward_backward(expand(lattice, Scoring(**scoring))))


@pytest.mark.parametrize("timed", [True, False])
def test_aligning_near_words_only_changes_nothing(timed, monkeypatch):
    lattice = long_lattice(600, timed)
    banded = network_of(lattice)
    assert len(banded.words) > 3 * slots.NEAR_WORDS
    monkeypatch.setattr(slots, "NEAR_WORDS", 10**6)
    assert banded == network_of(lattice)


def test_memory_grows_with_the_length_and_not_its_square():
    assert len(network_of(long_lattice(4000), max_memory_mb=20).words) > 1500  # the whole table would take 200 MB


def test_what_calibration_withholds_goes_to_no_choice():
    arcs = [(0, 1, "a", math.log(0.5), 0), (0, 1, "b", math.log(0.3), 0), (0, 1, None, math.log(0.2), 0)]
    posteriors = forward_backward(expand(make_lattice(arcs), Scoring()))
    trust = np.array([1, 0.8, 0.5])
    [slot] = confusion_network(
        replace(posteriors, arc_posterior=posteriors.arc_posterior * trust, arc_trust=trust)
    ).slots
    assert slot.choices == (("a", 0.4), (None, 0.2), ("b", 0.15))
