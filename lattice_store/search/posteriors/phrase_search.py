"""The exact probability that a phrase was said, how often, and where.

Summing the posteriors of its occurrences gives the expected count, which passes 1 where a path holds the phrase twice.
The probability of at least one occurrence comes from running the phrase's matching automaton (Knuth, Morris and Pratt,
1977) over the Markov chain that forward-backward leaves: it is the summed posterior of the occurrences that no other
follows. Pauses do not break a phrase.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lattice_store.model.annotations import annotated
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.path import Path, PhraseOdds
from lattice_store.search.expansion.network import Network
from lattice_store.search.expansion.tables import too_big
from lattice_store.search.paths.best_paths import paths_of
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.timeline import Timeline, overlapping_groups, timeline_of
from lattice_store.search.posteriors.word_pairs import pair_count_bounds
from lattice_store.support.compiled import Floats, Ints, Longs, kernel
from lattice_store.support.lazy import lazy
from lattice_store.support.spelling import folded_form

LEAST_HIT_POSTERIOR = 1e-4  # a lattice's likeliest hit is listed whatever its posterior
_CONTEXT_WORDS = 4
_BYTES_PER_CELL = 28
_MOST_MATCHED_EDGES = 20_000_000  # summed over the words of `odds`, and again over its pairs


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
    positions: range  # of `best_words` in the best path


@dataclass(frozen=True)
class PhraseMatch:
    probability: float
    expected_count: float
    in_best_path: bool
    hits: tuple[Hit, ...]  # in order of time


class _Pattern(NamedTuple):
    """A phrase's distinct words are numbered as symbols, and the next number is any other word."""

    symbols: Ints
    symbol_of_word: Ints  # by the lattice's word number; PAUSE indexes the last entry
    automaton: Ints


class _BestPath(NamedTuple):
    words: tuple[str, ...]  # as they are written
    keys: tuple[str, ...]  # but for the empty ones
    positions: list[int]  # of each key, among the words
    start: Longs  # the moment of each word
    end: Longs


def find_phrase(posteriors: Posteriors, phrase: Sequence[str]) -> PhraseMatch | None:
    """None if no path with any probability holds the phrase."""
    return PhraseSearch(posteriors).find(phrase)


class PhraseSearch:
    """What the searches of one lattice share. Words with the same `key` are equal, and an empty key is a pause.

    With `as_written`, the key is that of a word's written form, if it differs only in case and punctuation.
    """

    def __init__(self, posteriors: Posteriors, key: Callable[[str], str] = str, *, as_written: bool = False) -> None:
        self._posteriors, self._key, self._as_written = posteriors, key, as_written
        self._lattice = lattice = posteriors.expansion.lattice
        self._words, self._word = _written_labels(lattice) if as_written else (lattice.words, lattice.word)
        self._numbers: dict[str, list[int]] = defaultdict(list)
        for number, word in enumerate(self._words):
            self._numbers[key(word)].append(number)
        self._pauses = [PAUSE, *self._numbers.pop("", ())]
        self._trust = posteriors.word_trust
        self._first_state = np.full(len(self._words) + 1, lattice.state_count, dtype=np.int32)  # that a word leaves
        self._last_state = np.zeros(len(self._words) + 1, dtype=np.int32)
        np.minimum.at(self._first_state, self._word, lattice.source)
        np.maximum.at(self._last_state, self._word, lattice.source)

    def keys_of(self, path: Path) -> list[str]:
        return [self._key(_spelling(it.word, it.written) if self._as_written else it.word) for it in path.tokens]

    def find(self, phrase: Sequence[str]) -> PhraseMatch | None:
        """None if no path with any probability holds the phrase."""
        keys = tuple(filter(None, map(self._key, phrase)))
        if not keys or not all(key in self._numbers for key in keys):
            return None
        probability, mass, last_arc = self._match(keys)
        first_arcs = np.flatnonzero(mass)
        if not len(first_arcs):
            return None
        best = self._best
        places = [at for at in range(len(best.keys)) if best.keys[at : at + len(keys)] == keys]
        spans = [(best.positions[at], best.positions[at + len(keys) - 1] + 1) for at in places]
        hits = self._hits(first_arcs, last_arc[first_arcs], mass[first_arcs], spans)
        return PhraseMatch(probability, _tidy(mass.sum()), bool(places), hits)

    @property
    def best_keys(self) -> tuple[str, ...]:
        return self._best.keys

    def odds(self, least_word_count: float, least_pair_count: float) -> list[PhraseOdds]:
        """What `find` gives for each word, and each two in a row, that may be expected so often.

        In a large lattice, upper bounds.
        """
        counts = self._posteriors.expected_word_counts()
        spelled = self._lattice.words
        sums = {key: _tidy(sum(counts[spelled[it]] for it in numbers)) for key, numbers in self._numbers.items()}
        words: dict[tuple[str, ...], float] = {(key,): it for key, it in sums.items() if it >= least_word_count}
        keys = [key if not key or sums[key] >= least_pair_count else None for key in map(self._key, spelled)]
        bounds = pair_count_bounds(self._posteriors, keys)
        pairs = {pair: count for pair, count in bounds.items() if count >= least_pair_count}
        return [*self._odds_of(words), *self._odds_of(pairs)]

    def _odds_of(self, counts: Mapping[tuple[str, ...], float]) -> list[PhraseOdds]:
        if len(counts) * len(self._posteriors.edge_probability) > _MOST_MATCHED_EDGES:
            return [PhraseOdds(keys, min(1.0, _tidy(count)), _tidy(count)) for keys, count in counts.items()]
        matches = ((keys, *self._match(keys)) for keys in counts)
        return [PhraseOdds(keys, probability, _tidy(mass.sum())) for keys, probability, mass, _ in matches]

    def _match(self, keys: Sequence[str]) -> tuple[float, Floats, Ints]:
        posteriors, lattice, expansion = self._posteriors, self._lattice, self._posteriors.expansion
        first = min(map(self._first_state.__getitem__, self._numbers[keys[0]]))
        last = max(map(self._last_state.__getitem__, self._numbers[keys[-1]]))
        low, high = expansion.first_node.item(first), expansion.first_node.item(max(first, last) + 1)
        if (high - low) * (len(keys) + 1) * _BYTES_PER_CELL > expansion.scoring.max_memory_mb * 10**6:
            raise too_big(lattice, expansion.scoring, f"matching {len(keys)} words at {high - low:,} vertices")
        chain = expansion.network, posteriors.edge_probability, posteriors.node_posterior
        probability, mass, last_arc = _match(*chain, self._word, self._trust, self._pattern(keys), low, high)
        return min(1.0, _tidy(probability)), mass, last_arc

    @lazy
    def _timeline(self) -> Timeline:
        return timeline_of(self._lattice)

    @lazy
    def _best(self) -> _BestPath:
        [best] = annotated(paths_of(self._posteriors.expansion), self._lattice)
        start = self._timeline.of_numbers([token.from_state for token in best.tokens])
        end = self._timeline.of_numbers([token.to_state for token in best.tokens])
        keys = {at: key for at, key in enumerate(self.keys_of(best)) if key}
        return _BestPath(tuple(it.written for it in best.tokens), tuple(keys.values()), list(keys), start, end)

    def _pattern(self, keys: Sequence[str]) -> _Pattern:
        distinct = list(dict.fromkeys(keys))
        symbol_of_word = np.full(len(self._words) + 1, len(distinct), dtype=np.int32)
        symbol_of_word[self._pauses] = PAUSE
        for symbol, key in enumerate(distinct):
            symbol_of_word[self._numbers[key]] = symbol
        symbols = list(map(distinct.index, keys))
        return _Pattern(np.array(symbols, dtype=np.int32), symbol_of_word, _automaton(symbols))

    def _hits(
        self, first_arcs: Longs, last_arcs: Ints, mass: Floats, best_spans: Sequence[tuple[int, int]]
    ) -> tuple[Hit, ...]:
        lattice, moment, best = self._lattice, self._timeline.moment, self._best
        start, end = moment[lattice.source[first_arcs]], moment[lattice.target[first_arcs]]
        said = {(best.start[it[0]], best.end[it[0]]): it for it in best_spans}
        hits, words = [], best.words
        groups = overlapping_groups(start, end, mass, min(LEAST_HIT_POSTERIOR, mass.max()))
        for group in sorted(groups, key=lambda group: start[group].max()):
            head = group[mass[group].argmax()]
            source, target = lattice.source[first_arcs[head]], lattice.target[last_arcs[head]]
            places = [said[span] for span in zip(start[group], end[group], strict=True) if span in said]
            low, high = np.searchsorted((best.start + best.end) / 2, moment[[source, target]]).tolist()
            if places:
                low, high = places[0]
            context = words[max(0, low - _CONTEXT_WORDS) : low], words[low:high], words[high : high + _CONTEXT_WORDS]
            times = lattice.time_at(source), lattice.time_at(target)
            before, best_words, after = map(" ".join, context)
            posterior = min(1.0, _tidy(mass[group].sum()))
            hits.append(Hit(*times, posterior, bool(places), before, best_words, after, range(low, high)))
        return tuple(hits)


def _written_labels(lattice: Lattice) -> tuple[Sequence[str], Ints]:
    """As the lattice's `words` and `word`."""
    if "written" not in lattice.annotations:
        return lattice.words, lattice.word
    numbers: dict[str, int] = {}
    labels = [
        PAUSE if word == PAUSE else numbers.setdefault(_spelling(lattice.words[word], written), len(numbers))
        for word, written in zip(lattice.word.tolist(), lattice.annotations["written"], strict=True)
    ]
    return list(numbers), np.array(labels, np.int32)


def _spelling(word: str, written: str | None) -> str:
    return written if written and folded_form(written) == folded_form(word) else word


def _tidy(value: float) -> float:
    """Without the noise of summing, however small the value."""
    return float(f"{value:.9g}")


def _automaton(symbols: list[int]) -> Ints:
    """For the number of words matched, up to all, and the next symbol: the number matched then."""
    table = np.zeros((len(symbols) + 1, max(symbols) + 2), dtype=np.int32)
    fallback = 0
    for matched, symbol in enumerate(symbols):
        table[matched] = table[fallback]
        fallback = table[fallback, symbol]
        table[matched, symbol] = matched + 1
    table[-1] = table[fallback]
    return table


@kernel
def _match(
    network: Network,
    probability: Floats,
    node_posterior: Floats,
    word: Ints,
    trust: Floats,
    pattern: _Pattern,
    low: int,
    high: int,
) -> tuple[float, Floats, Ints]:
    """P(at least once); and by arc, the posterior of the occurrences that begin with it, and a likely last arc.

    Every occurrence lies between the nodes `low` and `high`. The last row of each table stands for all later nodes.
    """
    first_edge, edge_target, edge_label, _ = network
    symbols, symbol_of_word, automaton = pattern
    length, shape = len(symbols), (high - low + 1, len(symbols) + 1)
    never = np.zeros(shape)  # P(the automaton does not accept again | this many words are matched here)
    rest = np.zeros(shape)  # P(the next words are the pattern from this position on)
    final = np.zeros(shape)  # the same, and that no occurrence follows
    rest_arc = np.zeros(shape, dtype=np.int32)
    never[-1] = 1.0
    mass, heaviest, last_arc = np.zeros(len(word)), np.zeros(len(word)), np.zeros(len(word), dtype=np.int32)
    once = 0.0
    for node in range(high - 1, low - 1, -1):
        row = node - low
        for matched in range(length + 1 if node_posterior[node] > 0 else 0):
            top = 0.0
            for edge in range(first_edge[node], first_edge[node + 1]):
                label, target, taken = edge_label[edge], min(edge_target[edge], high) - low, probability[edge]
                symbol, then = symbol_of_word[word[label]] if label < len(word) else PAUSE, matched
                if symbol != PAUSE:
                    never[row, matched] += taken * (1.0 - trust[label]) * never[target, 0]
                    taken, then = taken * trust[label], automaton[matched, symbol]
                accepts = symbol != PAUSE and then == length
                never[row, matched] += 0.0 if accepts else taken * never[target, then]
                if matched == length or (symbol != symbols[matched] and (symbol != PAUSE or matched == 0)):
                    continue
                part = taken if accepts else taken * rest[target, then]
                arc = label if accepts else rest_arc[target, then]
                rest[row, matched] += part
                final[row, matched] += taken * (never[target, then] if accepts else final[target, then])
                if part > top:
                    top, rest_arc[row, matched] = part, arc
                if matched == 0:
                    mass[label] += node_posterior[node] * part
                    if node_posterior[node] * part > heaviest[label]:
                        heaviest[label], last_arc[label] = node_posterior[node] * part, arc
        once += node_posterior[node] * final[row, 0]
    return once, mass, last_arc
