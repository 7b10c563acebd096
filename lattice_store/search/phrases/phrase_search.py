"""The exact probability that a phrase was said, how often, and where.

Summing the posteriors of its occurrences gives the expected count, which passes 1 where a path holds the phrase twice.
The probability of at least one occurrence comes from running the phrase's automaton over all paths. Pauses do not break
a phrase, and nor does the end of a line: an occurrence belongs to the line in which it begins.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from lattice_store.model.annotations import annotated
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.path import Path, box_around
from lattice_store.search.expansion.tables import too_big
from lattice_store.search.paths.best_paths import paths_of
from lattice_store.search.phrases.automaton import ACCEPTED, Automaton, Pattern, State
from lattice_store.search.phrases.kernels import BYTES_PER_CELL, OTHER, Chain, occurrences, reach
from lattice_store.search.phrases.parts import Part, Wording, parts_of, query_parts, units_in, units_like
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.timeline import Timeline, overlapping_groups, timeline_of
from lattice_store.support.compiled import Flags, Floats, Ints, Longs
from lattice_store.support.lazy import lazy
from lattice_store.support.spelling import folded_form

LEAST_HIT_POSTERIOR = 1e-4  # a lattice's likeliest hit is listed whatever its posterior
_CONTEXT_WORDS = 4
_STEPS = 1 << 16  # in a moment, so that the parts of a word have moments of their own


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
    speaker: str | None = None
    box: tuple[float, ...] | None = None  # around its words in its first line
    edge_words: tuple[str, str] = ("", "")  # as the lattice has its first and its last
    words_before: int = 0  # that best path, if it is of one stretch of a long lattice

    @property
    def position(self) -> int:
        return self.words_before + self.positions.start


@dataclass(frozen=True)
class PhraseMatch:
    probability: float
    expected_count: float
    in_best_path: bool
    hits: tuple[Hit, ...]  # in order of time


class PhraseSearch:
    """What the searches of one lattice share. `next_line` gives the search of the text that follows it."""

    def __init__(
        self, posteriors: Posteriors, wording: Wording, next_line: Callable[[], PhraseSearch | None] = lambda: None
    ) -> None:
        self._posteriors, self._wording, self._next_line = posteriors, wording, next_line
        self._lattice = lattice = posteriors.expansion.lattice
        words, self._word = _written_labels(lattice) if wording.match_case else (lattice.words, lattice.word)
        self._parts = [parts_of(it, wording) for it in words]
        self._numbers: dict[str, list[int]] = defaultdict(list)  # of the words that have each unit
        for number, parts in enumerate(self._parts):
            for unit in units_in(parts):
                self._numbers[unit].append(number)
        self._no_columns = np.array([*(OTHER if it else PAUSE for it in self._parts), PAUSE], np.int32)
        self._trust = posteriors.word_trust

    def find(self, words: Sequence[str], own: range | None = None, where: Flags | None = None) -> PhraseMatch | None:
        """None if no path with any probability holds the phrase. An occurrence counts only if it begins with an arc
        that `where` marks.

        With `own`, only occurrences that begin with those arcs count, and the probability is that of one there, given
        none with an earlier arc.
        """
        phrase, number = Pattern(query_parts(words, self._wording)), np.arange(self._lattice.arc_count)
        own = own or range(len(number))
        is_whole = where is None and len(own) == len(number)
        if not phrase.parts or not (prepared := self._prepared(phrase)):
            return None
        automaton, walk = prepared
        counts = (number < own.stop) & (True if where is None else where)
        earlier = self._reach(phrase, automaton, walk, 0, counts & (number < own.start))[0] if own.start else 0.0
        probability, ahead = self._reach(phrase, automaton, walk, 0, counts)
        first_slot, mass, last_arc = _occurrences(automaton, walk, ahead)
        slots = np.flatnonzero(mass * np.repeat(counts & (number >= own.start), np.diff(first_slot)))
        if not len(slots):
            return None
        arcs = np.searchsorted(first_slot, slots, "right") - 1
        places = np.array([at for starts in automaton.starts for at, _ in starts])
        places = places[automaton.first_start[walk.column[arcs]] + slots - first_slot[arcs]]
        hits = self._hits(phrase, arcs, places, last_arc[slots], mass[slots])
        probability = max(0.0, probability - earlier) / (1 - earlier) if earlier < 1 - 1e-12 else 0.0
        is_said = any(it.in_best_path for it in hits) or (is_whole and bool(self._said(phrase)))
        return PhraseMatch(min(1.0, tidy(probability)), tidy(mass[slots].sum()), is_said, hits)

    def _prepared(self, phrase: Pattern, first_states: Sequence[State] = ()) -> tuple[Automaton, Chain] | None:
        """A line is searched whole, since any of its words may end a divided one."""
        posteriors, lattice, expansion = self._posteriors, self._lattice, self._posteriors.expansion
        numbers = sorted(
            {it for unit in units_like(units_in(phrase.parts), self._numbers) for it in self._numbers[unit]}
        )
        low, high = 0, len(posteriors.node_posterior) - 1
        if self._wording.is_line:
            numbers = [number for number, parts in enumerate(self._parts) if parts]
        elif not numbers:
            return None
        columns = self._no_columns.copy()
        columns[numbers] = range(len(numbers))
        column = columns[self._word]
        if not self._wording.is_line:
            first, last = lattice.source[np.flatnonzero(column >= 0)[[0, -1]]].tolist()
            low, high = expansion.first_node.item(first), expansion.first_node.item(last + 1)
        automaton = Automaton(phrase, [self._parts[it] for it in numbers], first_states)
        if (high - low) * len(automaton.states) * BYTES_PER_CELL > expansion.scoring.max_memory_mb * 10**6:
            raise too_big(lattice, expansion.scoring, f"matching {len(phrase.parts)} words at {high - low:,} vertices")
        arrays = expansion.network, posteriors.edge_probability, posteriors.node_posterior, column, self._trust
        return automaton, Chain(*arrays, low, high)

    def _reach(
        self, phrase: Pattern, automaton: Automaton, walk: Chain, first_state: int, may_begin: Flags
    ) -> tuple[float, Floats]:
        """P(an occurrence is completed), and for each state the probability that the next lines complete it."""
        at_end, ahead = reach(walk, automaton.next_state, first_state, may_begin), np.zeros(len(automaton.states))
        # Where one has been accepted, another may have begun.
        if self._wording.is_line and len(at_end) > 1 and at_end.any() and (following := self._next_line()):
            ahead[1:] = following._completing(phrase, automaton.states[1:])
        return float(at_end[0] + at_end @ ahead), ahead

    def _completing(self, phrase: Pattern, states: Sequence[State]) -> list[float]:
        prepared, none = self._prepared(phrase, states), np.zeros(self._lattice.arc_count, np.bool_)
        return [self._reach(phrase, *prepared, prepared[0].number(it), none)[0] if prepared else 0.0 for it in states]

    @lazy
    def _timeline(self) -> Timeline:
        return timeline_of(self._lattice)

    @lazy
    def best(self) -> Path:
        return annotated(paths_of(self._posteriors.expansion), self._lattice)[0]

    def _text(self) -> Iterator[tuple[str, tuple[Part, ...]]]:
        """Each word of the best path as running text has it and as it is searched; then those of the next lines."""
        search: PhraseSearch | None = self
        while search:
            for it in search.best.tokens:
                word = _spelling(it.word, it.written) if self._wording.match_case else it.word
                yield " " * (not it.annotations.get("joined")) + it.written, parts_of(word, search._wording)
            search = search._next_line()

    def _said(self, phrase: Pattern) -> dict[tuple[int, int], range]:
        """The words of each occurrence in the best path, by the number of its first state and the place of its part."""
        said, tokens = dict[tuple[int, int], range](), self.best.tokens
        begun: list[tuple[int, int, State]] = []
        for at, (_, parts) in enumerate(self._text()):
            begun = [(first, place, then) for first, place, state in begun if (then := phrase.after(state, parts))]
            begun += [(at, *it) for it in phrase.begun_in(parts)] if at < len(tokens) else []
            said |= {(tokens[it].from_state, place): range(it, at + 1) for it, place, to in begun if to == ACCEPTED}
            begun = [it for it in begun if it[2] != ACCEPTED]
            if not begun and at + 1 >= len(tokens):
                break
        return said

    def placed(self, hit: Hit) -> Hit:
        """A hit of another form of this lattice, which the best path here lacks."""
        low, high, tokens = hit.positions.start, hit.positions.stop, self.best.tokens
        middles = (
            np.array([(it.start_seconds, it.end_seconds) for it in tokens], np.float64).reshape(-1, 2).mean(axis=1)
        )
        if hit.start_seconds is not None and hit.end_seconds is not None and not np.isnan(middles).any():
            low, high = np.searchsorted(np.maximum.accumulate(middles), [hit.start_seconds, hit.end_seconds]).tolist()
        low, high = min(low, len(tokens)), min(high, len(tokens))
        before, own, after = _context([it for it, _ in islice(self._text(), len(tokens))], low, high)
        return replace(
            hit,
            in_best_path=False,
            before=before,
            best_words=own,
            after=after,
            positions=range(low, high),
            words_before=0,
        )

    def _hits(self, phrase: Pattern, arcs: Longs, places: Longs, last_arcs: Ints, mass: Floats) -> tuple[Hit, ...]:
        lattice, moment, tokens = self._lattice, self._timeline.moment, self.best.tokens
        begins, ends = moment[lattice.source[arcs]], moment[lattice.target[arcs]]
        share = (ends - begins) * _STEPS // np.array([len(self._parts[it]) for it in self._word[arcs].tolist()])
        start = begins * _STEPS + places * share
        best = self._timeline.of_numbers([(it.from_state, it.to_state) for it in tokens]).reshape(-1, 2)
        said = {(*best[span.start].tolist(), place): span for (_, place), span in self._said(phrase).items()}
        words = [it for it, _ in islice(self._text(), max([len(tokens), *(it.stop for it in said.values())]))]
        hits, notes = [], lattice.annotations
        groups = overlapping_groups(start, start + share, mass, min(LEAST_HIT_POSTERIOR, mass.max()))
        for group in sorted(groups, key=lambda group: start[group].max()):
            head = group[mass[group].argmax()]
            source = lattice.source[arcs[head]]
            target = lattice.target[last_arcs[head]] if last_arcs[head] >= 0 else lattice.state_count - 1
            spans = [said[it] for it in zip(begins[group], ends[group], places[group], strict=True) if it in said]
            nearest = range(*np.searchsorted(best.mean(axis=1), moment[[source, target]]).tolist())
            low, high = next((it.start, it.stop) for it in chain(spans, [nearest]))
            before, best_words, after = _context(words, low, high)
            times, positions = (lattice.time_at(source), lattice.time_at(target)), range(low, min(high, len(tokens)))
            edges = [arcs[head], last_arcs[head] if last_arcs[head] >= 0 else arcs[head]]
            speakers, boxes = (
                [*filter(None, notes[name][edges])] if name in notes else [] for name in ("speaker", "box")
            )
            found = *times, min(1.0, tidy(mass[group].sum())), bool(spans), before, best_words, after, positions
            edge_words = str(lattice.word_at(edges[0])), str(lattice.word_at(edges[1]))
            hits.append(Hit(*found, str(speakers[0]) if speakers else None, box_around(boxes), edge_words))
        return tuple(hits)


def _context(words: Sequence[str], low: int, high: int) -> list[str]:
    parts = words[max(0, low - _CONTEXT_WORDS) : low], words[low:high], words[high : high + _CONTEXT_WORDS]
    return ["".join(it).strip() for it in parts]


def _occurrences(automaton: Automaton, walk: Chain, ahead: Floats) -> tuple[Longs, Floats, Ints]:
    """The first slot of each arc, and what the kernel gives for each slot."""
    counts = np.append(np.diff(automaton.first_start), (0, 0))  # OTHER and PAUSE index the last two
    first_slot = np.append(0, np.cumsum(counts[walk.column]))
    starts = automaton.first_start, automaton.start_state
    return first_slot, *occurrences(walk, automaton.next_state, *starts, first_slot, ahead)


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


def tidy(value: float) -> float:
    """Without the noise of summing, however small the value."""
    return float(f"{value:.9g}")
