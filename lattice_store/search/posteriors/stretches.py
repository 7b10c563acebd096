"""A long lattice a stretch at a time, in memory that does not grow with it.

Such a lattice narrows to one state at many pauses. Only the model's history crosses those, and what it carries fades
within a few words, so each stretch between them is expanded on its own, with a margin of words on both sides.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.path import Path, Token
from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.search.expansion.network import Expansion, expand
from lattice_store.search.paths.best_paths import best_paths, paths_of, rank
from lattice_store.search.posteriors.confidence import with_confidences
from lattice_store.search.posteriors.forward_backward import Posteriors
from lattice_store.search.posteriors.pruning import best_through, keep_arcs
from lattice_store.search.scoring import Scoring

STRETCH_ARCS = 15_000
_MARGIN_WORDS = 40
_ARCS_A_PATH = 50  # that are tried first, beside those of the best


@dataclass(frozen=True, eq=False)
class Stretch:
    """Of the whole lattice's states, `states` are all that it has, and the arcs that leave `own_states` are its own."""

    lattice: Lattice
    states: range
    own_states: range
    posteriors: Callable[[], Posteriors]  # unless it is the whole lattice, made anew at each call

    @property
    def own_arcs(self) -> range:
        ends = [it - self.states.start for it in (self.own_states.start, self.own_states.stop)]
        return range(*self.lattice.first_arc[ends].tolist())


def stretches_of(
    lattice: Lattice,
    scoring: Scoring,
    posteriors_of: Callable[[Expansion], Posteriors],
    of_whole: Callable[[], Posteriors] | None = None,
) -> list[Stretch]:
    """Only one, unless the lattice is long. `of_whole` may have its posteriors already."""

    def posteriors(part: Lattice) -> Posteriors:
        return posteriors_of(expand(part, scoring))

    everything = range(lattice.state_count)
    whole = [Stretch(lattice, everything, everything, of_whole or partial(posteriors, lattice))]
    if lattice.arc_count <= 2 * STRETCH_ARCS or scoring.beam_nats is not None:
        return whole
    reach = np.append(0, np.maximum.accumulate(lattice.target))[lattice.first_arc[:-1]]  # of the arcs before a state
    [narrows] = (reach <= np.arange(lattice.state_count)).nonzero()
    arcs = rank(expand(lattice, replace(scoring, model=None)), 1).labels[:-1]
    words_before = np.searchsorted(lattice.source[arcs[lattice.word[arcs] != PAUSE]], narrows)
    if words_before[-1] < 4 * _MARGIN_WORDS:
        return whole
    arcs_before, last, stretches, start = lattice.first_arc[narrows], len(narrows) - 1, [], 0
    while start < last:
        end = min(int(np.searchsorted(arcs_before, arcs_before[start] + STRETCH_ARCS)), last)
        low = max(int(np.searchsorted(words_before, words_before[start] - _MARGIN_WORDS, "right")) - 1, 0)
        high = min(int(np.searchsorted(words_before, words_before[end] + _MARGIN_WORDS)), last)
        part, own = _between(lattice, narrows[low], narrows[high]), range(narrows[start], narrows[end] + (end == last))
        stretches.append(Stretch(part, range(narrows[low], narrows[high] + 1), own, partial(posteriors, part)))
        start = end
    return stretches if len(stretches) > 1 else whole


def shares_of(tokens: Sequence[Token], lattice: Lattice, stretches: Sequence[Stretch]) -> Iterator[tuple[slice, slice]]:
    """For each stretch, the tokens that lie in it, and those that are its own."""
    if len(stretches) == 1:
        yield slice(0, len(tokens)), slice(0, len(tokens))
        return
    order, numbers = np.argsort(lattice.state_number), np.array([it.from_state for it in tokens], np.int64)
    found = order[np.searchsorted(lattice.state_number[order], numbers).clip(None, len(order) - 1)]
    states = np.maximum.accumulate(np.where(lattice.state_number[found] == numbers, found, 0))  # a proposal has none
    for it in stretches:
        ends = np.searchsorted(states, [it.states.start, it.states.stop - 1, it.own_states.start, it.own_states.stop])
        yield slice(*ends[:2].tolist()), slice(*ends[2:].tolist())


def rated_by_stretch(paths: Sequence[Path], lattice: Lattice, stretches: Sequence[Stretch]) -> list[Path]:
    """`with_confidences`."""
    rated: list[list[Token]] = [[] for _ in paths]
    for stretch, *shares in zip(stretches, *(shares_of(it.tokens, lattice, stretches) for it in paths), strict=True):
        parts = [replace(path, tokens=path.tokens[own]) for path, (_, own) in zip(paths, shares, strict=True)]
        for tokens, part in zip(rated, with_confidences(parts, stretch.posteriors()), strict=True):
            tokens += part.tokens
    return [replace(path, tokens=tuple(tokens)) for path, tokens in zip(paths, rated, strict=True)]


def best_paths_by_stretch(lattice: Lattice, scoring: Scoring, stretches: Sequence[Stretch], count: int) -> list[Path]:
    """`best_paths`. They are sought among the arcs whose own best paths lie nearest to the best of all."""
    if len(stretches) == 1 or scoring.model is None:
        return best_paths(lattice, scoring, count)
    regrets = []
    for it in stretches:
        expansion = expand(it.lattice, scoring)
        regrets.append(expansion.backward_ticks[0] - best_through(expansion)[it.own_arcs.start : it.own_arcs.stop])
    regret_ticks, more = np.concatenate(regrets), _ARCS_A_PATH * count
    rising = np.sort(regret_ticks[regret_ticks > 0])
    while True:
        bar = rising[more] if more < len(rising) else np.inf
        paths = paths_of(expand(keep_arcs(lattice, regret_ticks < bar), scoring), count)
        if bar == np.inf or (len(paths) == count and (paths[0].score - paths[-1].score) * TICKS_PER_NAT < bar):
            return paths
        more *= 4


def _between(lattice: Lattice, first: int, last: int) -> Lattice:
    arcs, states = slice(lattice.first_arc[first], lattice.first_arc[last]), slice(first, last + 1)
    used, word = np.unique(np.append(lattice.word[arcs], PAUSE), return_inverse=True)
    return replace(
        lattice,
        words=tuple(map(lattice.words.__getitem__, used[1:].tolist())),
        source=lattice.source[arcs] - np.int32(first),
        target=lattice.target[arcs] - np.int32(first),
        word=(word[:-1] - 1).astype(np.int32),
        acoustic=lattice.acoustic[arcs],
        lm=lattice.lm[arcs],
        scores={name: values[arcs] for name, values in lattice.scores.items()},
        annotations={name: notes[arcs] for name, notes in lattice.annotations.items()},
        time_seconds=lattice.time_seconds[states],
        state_number=lattice.state_number[states],
    )
