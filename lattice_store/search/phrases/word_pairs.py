"""Which words may follow each other in a lattice, and how often at most."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.search.posteriors.forward_backward import Posteriors

_SUMMING_NOISE = 1e-9


def pair_count_bounds(posteriors: Posteriors, keys: Sequence[str | None]) -> dict[tuple[str, ...], float]:
    """At least the expected count of each two keys in a row. `keys` has one for each word, or None to leave it out.
    An empty key is a pause.

    It sums, over the states, the lesser of what comes in with the first word and what goes out with the second.
    """
    lattice, posterior = posteriors.expansion.lattice, posteriors.arc_posterior * (1 + _SUMMING_NOISE)
    is_wanted = np.array([*(key is not None for key in keys), True])  # PAUSE indexes the last entry
    arcs = np.flatnonzero(is_wanted[lattice.word] & (posterior > 0))
    arriving: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))  # by state and last word
    counts: dict[tuple[str, ...], float] = defaultdict(float)
    columns = (it[arcs].tolist() for it in (lattice.source, lattice.word, lattice.target, posterior))
    for (source, word), group in groupby(zip(*columns, strict=True), itemgetter(0, 1)):
        if word == PAUSE or not keys[word]:
            for _, _, target, mass in group:
                for last, before in arriving[source].items():
                    arriving[target][last] += min(before, mass)
            continue
        key, leaving = str(keys[word]), 0.0
        for _, _, target, mass in group:
            arriving[target][key] += mass
            leaving += mass
        for last, before in arriving[source].items():
            counts[last, key] += min(before, leaving)
    return counts
