"""What the index holds of a lattice: each word and each likely pair of words, with what a search for it would give.

Where a word also occurs inside a compound or a number, the values are upper bounds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, pairwise, product
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.search.expansion.network import Network
from lattice_store.search.phrases.kernels import OTHER
from lattice_store.search.phrases.parts import Part, Wording, parts_of
from lattice_store.search.phrases.phrase_search import tidy
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.support.compiled import Floats, Ints, Longs, kernel

LEAST_PAIR_COUNT = 0.05
_MOST_MATCHED_EDGES = 300_000_000  # summed over the terms
_SUMMING_NOISE = 1e-8

Term = tuple[str, ...]  # one or two units


class Odds(NamedTuple):
    probability: float  # of at least once
    expected_count: float


def units_of(words: Iterable[str], wording: Wording) -> Iterator[str]:
    """The first half of a divided word comes with a hyphen too."""
    for form in (form for word in words for part in parts_of(word, wording) for form in part):
        yield from form.split() if form.endswith(" ") else [f"{form}-"]


def terms_of(posteriors: Posteriors, wording: Wording, least_pair_count: float = LEAST_PAIR_COUNT) -> dict[Term, Odds]:
    lattice, trust = posteriors.expansion.lattice, posteriors.word_trust
    mass = posteriors.arc_posterior * (1.0 if posteriors.arc_trust is not None else trust)
    word_mass = np.bincount(lattice.word + 1, mass, len(lattice.words) + 1)[1:].tolist()
    units = [list(units_of([it], wording)) for it in lattice.words]
    counts: dict[Term, float] = defaultdict(float)
    for own, count in zip(units, word_mass, strict=True):
        for unit in own:
            counts[unit,] += count
    likely = {term[0] for term, count in counts.items() if count >= least_pair_count - _SUMMING_NOISE}
    parts = [
        parts_of(word, wording) if not own or likely.intersection(own) else None
        for word, own in zip(lattice.words, units, strict=True)
    ]
    is_mark = np.array([*(not it for it in units), False])[lattice.word]  # trusted or not, it breaks no phrase
    pairs = _pair_count_bounds(posteriors, np.where(is_mark, mass / trust.clip(1e-300), mass), parts)
    counts |= {it: count for it, count in pairs.items() if count >= least_pair_count - _SUMMING_NOISE}

    inside = set(chain.from_iterable(it for it in units if len(it) > 1))
    plain = [it for it in counts if inside.isdisjoint(it)]
    found = {
        it: Odds(min(1.0, bound), bound)
        for it, count in counts.items()
        for bound in [tidy(count * (1 + _SUMMING_NOISE))]
    }
    return found | _exact(posteriors, units, plain)


def _pair_count_bounds(
    posteriors: Posteriors, mass: Floats, words: Sequence[Sequence[Part] | None]
) -> dict[Term, float]:
    """It sums, over the states, the lesser of what comes in with the first unit and what goes out with the second.

    A word that is None is left out, and one with no parts is a pause.
    """
    lattice, counts = posteriors.expansion.lattice, defaultdict[Term, float](float)
    forms = [[[form.split() for form in part] for part in word or ()] for word in words]
    arcs = np.flatnonzero(np.array([*(it is not None for it in words), True])[lattice.word] & (mass > 0))
    arriving: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))  # by state and last unit
    columns = (it[arcs].tolist() for it in (lattice.source, lattice.word, lattice.target, mass))
    for (source, word), group in groupby(zip(*columns, strict=True), itemgetter(0, 1)):
        own, leaving = () if word == PAUSE else forms[word], 0.0
        for _, _, target, share in group:
            leaving += share
            for last, before in [(it[-1], share) for it in own[-1]] if own else arriving[source].items():
                arriving[target][last] += min(before, share)
        for (last, before), first in product(arriving[source].items(), own[0] if own else ()):
            counts[last, first[0]] += min(before, leaving)
        joints = ((one[-1], other[0]) for pair in pairwise(own) for one, other in product(*pair))
        for pair in chain(joints, *(pairwise(form) for part in own for form in part)):
            counts[pair] += leaving
    return counts


def _exact(posteriors: Posteriors, units: Sequence[Sequence[str]], terms: Sequence[Term]) -> dict[Term, Odds]:
    expansion, lattice = posteriors.expansion, posteriors.expansion.lattice
    number = {unit: at for at, unit in enumerate(dict.fromkeys(chain.from_iterable(units)))}
    key = np.array([*(number[it[0]] if len(it) == 1 else OTHER if it else PAUSE for it in units), PAUSE], np.int32)
    key, low, high = key[lattice.word], np.full(len(number), lattice.state_count - 1), np.zeros(len(number), np.int64)
    np.minimum.at(low, key[key >= 0], lattice.source[key >= 0])
    np.maximum.at(high, key[key >= 0], lattice.source[key >= 0] + 1)
    table = np.array(
        [(number[it[0]] if len(it) > 1 else OTHER, number[it[-1]], number[it[0]]) for it in terms], np.int64
    ).reshape(-1, 3)
    ends = expansion.first_node[np.column_stack([low[table[:, 2]], high[table[:, 1]]])].astype(np.int64)
    if np.diff(expansion.network.first_edge[ends]).clip(0).sum() > _MOST_MATCHED_EDGES:
        return {}
    arrays = expansion.network, posteriors.edge_probability, posteriors.node_posterior, key, posteriors.word_trust
    found = _odds(*arrays, np.column_stack([table[:, :2], ends]))
    return {it: Odds(min(1.0, tidy(one)), tidy(count)) for it, (one, count) in zip(terms, found.tolist(), strict=True)}


@kernel
def _odds(network: Network, probability: Floats, posterior: Floats, key: Ints, trust: Floats, terms: Longs) -> Floats:
    """Each term is its first key, or OTHER if it has only one; its last key; and the nodes between which it lies."""
    first_edge, edge_target, edge_label, _ = network
    found = np.zeros((len(terms), 2))
    # At each node: the mass that has had the term; that which has not, and has just had its first; all that has.
    done, ready, after = np.zeros(len(posterior)), np.zeros(len(posterior)), np.zeros(len(posterior))
    for at in range(len(terms)):
        first, last, low, high = terms[at, 0], terms[at, 1], terms[at, 2], terms[at, 3]
        for node in range(low, high + 1):
            done[node] = ready[node] = after[node] = 0.0
        for node in range(low, high):
            open_mass = posterior[node] - done[node]
            if first == OTHER:
                ready[node], after[node] = open_mass, posterior[node]
            for edge in range(first_edge[node], first_edge[node + 1] if posterior[node] > 0 else 0):
                label, target, share = edge_label[edge], min(edge_target[edge], high), probability[edge]
                word = key[label] if label < len(key) else PAUSE
                done[target] += done[node] * share
                if word == PAUSE:
                    ready[target] += ready[node] * share
                    after[target] += after[node] * share
                elif word >= 0:
                    share *= trust[label]
                    new = ready[node] * share if word == last else 0.0
                    done[target] += new
                    found[at, 0] += new
                    found[at, 1] += after[node] * share if word == last else 0.0
                    if word == first:
                        ready[target] += open_mass * share - new
                        after[target] += posterior[node] * share
    return found
