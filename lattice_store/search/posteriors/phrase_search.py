"""The exact probability that a phrase was said, how often, and where.

Summing the posteriors of its occurrences gives the expected count, which passes 1 where a path holds the phrase twice.
The probability of at least one occurrence comes from running the phrase's matching automaton (Knuth, Morris and Pratt,
1977) over the Markov chain that forward-backward leaves. Pauses do not break a phrase.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lattice_store.model.lattice import PAUSE
from lattice_store.search.expansion.network import Network
from lattice_store.search.expansion.tables import too_big
from lattice_store.search.paths.best_paths import paths_of
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.timeline import overlapping_groups, timeline_of
from lattice_store.support.compiled import Floats, Ints, kernel

MAX_PHRASE_WORDS = 100
LEAST_HIT_POSTERIOR = 1e-4  # a lattice's likeliest hit is listed whatever its posterior
_CONTEXT_WORDS = 4
_BYTES_PER_CELL = 20


@dataclass(frozen=True)
class Hit:
    """Occurrences whose first words share a moment. The times are those of the likeliest."""

    start_seconds: float | None
    end_seconds: float | None
    posterior: float
    in_best_path: bool
    before: str  # the best path's words before it,
    best_words: str  # in its place,
    after: str  # and after it


@dataclass(frozen=True)
class PhraseMatch:
    probability: float
    expected_count: float
    in_best_path: bool
    hits: tuple[Hit, ...]  # in order of time


def find_phrase(posteriors: Posteriors, phrase: Sequence[str]) -> PhraseMatch | None:
    """None if no path with any probability holds the phrase."""
    expansion = posteriors.expansion
    lattice, network = expansion.lattice, expansion.network
    if not set(phrase) <= set(lattice.words):
        return None
    if len(network.first_edge) * len(phrase) * _BYTES_PER_CELL > expansion.scoring.max_memory_mb * 10**6:
        raise too_big(
            lattice, expansion.scoring, f"matching {len(phrase)} words at {len(network.first_edge):,} vertices"
        )
    distinct = list(dict.fromkeys(phrase))
    symbol_of_word = np.array(
        [*(distinct.index(it) if it in distinct else len(distinct) for it in lattice.words), PAUSE]
    )
    symbol = np.full(len(network.label_ticks), PAUSE, dtype=np.int32)
    symbol[: lattice.arc_count] = symbol_of_word[lattice.word]
    pattern = np.array([distinct.index(word) for word in phrase], dtype=np.int32)
    probability, mass, last_arc = _match(
        network, posteriors.edge_probability, posteriors.node_posterior, symbol, pattern, _automaton(pattern.tolist())
    )
    first_arcs = np.flatnonzero(mass)
    if not len(first_arcs):
        return None
    mass, last_arcs = mass[first_arcs], last_arc[first_arcs]

    timeline = timeline_of(lattice)
    start, end = timeline.moment[lattice.source[first_arcs]], timeline.moment[lattice.target[first_arcs]]
    best = paths_of(expansion)[0]
    words = best.words
    best_start = timeline.of_numbers([token.from_state for token in best.tokens])
    best_end = timeline.of_numbers([token.to_state for token in best.tokens])
    said = {
        (best_start[at], best_end[at]): at for at in range(len(words)) if words[at : at + len(phrase)] == (*phrase,)
    }
    hits = []
    groups = overlapping_groups(start, end, mass, min(LEAST_HIT_POSTERIOR, mass.max()))
    for group in sorted(groups, key=lambda group: start[group].max()):
        head = group[mass[group].argmax()]
        source, target = lattice.source[first_arcs[head]], lattice.target[last_arcs[head]]
        places = [said[span] for span in zip(start[group], end[group], strict=True) if span in said]
        low, high = np.searchsorted((best_start + best_end) / 2, timeline.moment[[source, target]]).tolist()
        if places:
            low, high = places[0], places[0] + len(phrase)
        context = words[max(0, low - _CONTEXT_WORDS) : low], words[low:high], words[high : high + _CONTEXT_WORDS]
        times = lattice.time_at(source), lattice.time_at(target)
        hits.append(Hit(*times, min(1.0, _tidy(mass[group].sum())), bool(places), *map(" ".join, context)))
    return PhraseMatch(min(1.0, _tidy(probability)), _tidy(mass.sum()), bool(said), tuple(hits))


def _tidy(value: float) -> float:
    """Without the noise of summing, however small the value."""
    return float(f"{value:.9g}")


def _automaton(pattern: list[int]) -> Ints:
    """For the number of words matched and the next symbol, the number matched then. The last symbol is any other."""
    table = np.zeros((len(pattern), max(pattern) + 2), dtype=np.int32)
    fallback = 0
    for matched, symbol in enumerate(pattern):
        table[matched] = table[fallback]
        fallback = table[fallback, symbol]
        table[matched, symbol] = matched + 1
    return table


@kernel
def _match(
    network: Network, probability: Floats, node_posterior: Floats, symbol: Ints, pattern: Ints, automaton: Ints
) -> tuple[float, Floats, Ints]:
    """P(at least once); and by label, the posterior of the occurrences that begin with it, and a likely last arc."""
    first_edge, edge_target, edge_label, _ = network
    length, node_count = len(pattern), len(node_posterior)
    ever = np.zeros((node_count, length))  # P(the automaton accepts later | this many words are matched here)
    rest = np.zeros((node_count, length))  # P(the next words are the pattern from this position on)
    rest_arc = np.zeros((node_count, length), dtype=np.int32)
    mass, heaviest, last_arc = np.zeros(len(symbol)), np.zeros(len(symbol)), np.zeros(len(symbol), dtype=np.int32)
    for node in range(node_count - 2, -1, -1):
        for matched in range(length if node_posterior[node] > 0 else 0):
            top = 0.0
            for edge in range(first_edge[node], first_edge[node + 1]):
                label, target = edge_label[edge], edge_target[edge]
                then = matched if symbol[label] == PAUSE else automaton[matched, symbol[label]]
                ever[node, matched] += probability[edge] * (1.0 if then == length else ever[target, then])
                if symbol[label] != pattern[matched] and (symbol[label] != PAUSE or matched == 0):
                    continue
                part = probability[edge] * (1.0 if then == length else rest[target, then])
                arc = label if then == length else rest_arc[target, then]
                rest[node, matched] += part
                if part > top:
                    top, rest_arc[node, matched] = part, arc
                if matched == 0:
                    mass[label] += node_posterior[node] * part
                    if node_posterior[node] * part > heaviest[label]:
                        heaviest[label], last_arc[label] = node_posterior[node] * part, arc
    return ever[0, 0], mass, last_arc
