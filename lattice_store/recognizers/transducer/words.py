"""From a graph of tokens to word arcs, with each word's alignments and written forms summed.

A state is the end of a word: where the next one begins, at about the same frame. An arc scores its share of the
probability that passes its first state, so the paths of a word sequence add up to its share of the graph's.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lattice_store.recognizers.transducer.search import Node
from lattice_store.recognizers.transducer.vocabulary import Vocabulary
from lattice_store.recognizers.word_graph import Arc

_NEAR_FRAMES = 3
_PAUSE_FRAMES = 2
_MOST_LOST_SHARE = 0.01


class State(NamedTuple):
    """They sort in topological order."""

    frame: float
    symbols: int = 0
    word: str = ""  # that ends here, in plain form
    kind: Any = False  # whether it repeats the word before; or, for an exact graph, the node's own number


START = State(0, -1)
Shares = dict[tuple[State, State], Counter[str]]  # by the written form


def word_arcs(nodes: Sequence[Node], vocabulary: Vocabulary, beam_nats: float) -> list[Arc]:
    """From `START` to the last frame. With an infinite beam, no states merge."""
    end = nodes[-1].frame
    exact, sounds_end = _shares(nodes, vocabulary)
    for reach in (_NEAR_FRAMES, 1, None) if beam_nats < math.inf else (None,):
        merged = _merged(exact, reach, end)
        shares: Shares = defaultdict(Counter)
        for (source, target), forms in exact.items():
            shares[merged[source], merged[target]].update(forms)
        # Merging can tie a short word to itself, or turn it round.
        if sum(forms.total() for (source, target), forms in shares.items() if source >= target) < _MOST_LOST_SHARE:
            break
    leaving: Counter[Hashable] = Counter()
    for (source, target), forms in shares.items():
        leaving[source] += forms.total() * (source < target)
    arcs = [
        Arc(source, target, forms.most_common(1)[0][0] if target.word else None, math.log(total / leaving[source]))
        for (source, target), forms in sorted(shares.items())
        if source < target and (total := forms.total()) > 0
    ]
    last_sound = {merged[it]: frame for it, (_, frame) in sorted(sounds_end.items(), key=lambda it: it[1])}
    return _with_pauses(_pruned(arcs, vocabulary, beam_nats, end), last_sound, end)


def _shares(nodes: Sequence[Node], vocabulary: Vocabulary) -> tuple[Shares, dict[State, tuple[float, int]]]:
    """The posterior of each word between two nodes; and for each such end, its posterior and its last sound."""
    end = nodes[-1].frame
    total = float(np.logaddexp.reduce([it.log_prob for it in nodes if it.frame == end]))
    posterior = {it: math.exp(it.log_prob - total) if it.frame == end else 0.0 for it in nodes}
    ending = dict(posterior)  # of the paths on which a word ends at the node
    for node in reversed(nodes):
        for source, token, log_prob in node.edges:
            posterior[source] += (share := posterior[node] * math.exp(source.log_prob + log_prob - node.log_prob))
            ending[source] += share * vocabulary.begins_word[token]

    shares: Shares = defaultdict(Counter)
    states: dict[Node, State] = {}
    begun: dict[Node, Counter[State]] = {}  # where the word under way began: shares of the paths to the node
    sound: dict[Node, int] = {}
    for number, node in enumerate(it for it in nodes if posterior[it] > 0):
        begun[node], sound[node], best = Counter({} if node.edges else {START: 1.0}), 0, 0.0
        for source, token, log_prob in (it for it in node.edges if it.source in begun):
            share = math.exp(source.log_prob + log_prob - node.log_prob)
            for state, part in ({states[source]: 1.0} if vocabulary.begins_word[token] else begun[source]).items():
                begun[node][state] += share * part  # type: ignore[assignment]
            if share > best:
                best, sound[node] = (
                    share,
                    max(node.frame, source.frame + 1) if vocabulary.is_spoken(token) else sound[source],
                )
        word = vocabulary.plain(node.history.word)
        states[node] = State(node.frame, node.symbols, word, (word == node.history.earlier_word, number))
        for state, part in begun[node].items() if ending[node] else ():
            shares[state, states[node]][vocabulary.written(node.history.word)] += part * ending[node]  # type: ignore[assignment]
    return shares, {state: (ending[node], sound[node]) for node, state in states.items() if ending[node]}


def _merged(shares: Shares, reach: int | None, end: int) -> dict[State, State]:
    """Each state goes to the likeliest of those that end the same word within `reach` frames."""
    entering: dict[State, float] = defaultdict(float)
    for (_, target), forms in shares.items():
        entering[target] += forms.total()
    merged, peaks = {START: START}, defaultdict[Hashable, list[State]](list)
    for state in sorted(entering, key=entering.__getitem__, reverse=True):
        alike = peaks[state.word, state.kind[0], state.frame == end]
        near = [it for it in alike if reach is not None and abs(it.frame - state.frame) <= reach]
        merged[state] = near[0] if near else state
        alike += [] if near else [state]
    return merged


def _pruned(arcs: list[Arc], vocabulary: Vocabulary, beam_nats: float, end: int) -> list[Arc]:
    """Those on a path within the beam, with what its hotwords earn. They come sorted by their source."""
    merits = [it.log_prob + vocabulary.hotword_nats(it.target.word) for it in arcs]
    before = defaultdict(lambda: -math.inf, {START: 0.0})
    after = defaultdict(lambda: -math.inf, {it.target: 0.0 for it in arcs if it.target.frame == end})
    for arc, merit in zip(arcs, merits, strict=True):
        before[arc.target] = max(before[arc.target], before[arc.source] + merit)
    for arc, merit in zip(arcs[::-1], merits[::-1], strict=True):
        after[arc.source] = max(after[arc.source], merit + after[arc.target])
    floor = after[START] - beam_nats - 1e-6
    return [it for it, merit in zip(arcs, merits, strict=True) if before[it.source] + merit + after[it.target] > floor]


def _with_pauses(arcs: list[Arc], last_sound: dict[State, int], end: int) -> list[Arc]:
    """A word ends with its last sound, and all paths in the state `State(end)`."""
    latest_start = {it.target: it.source.frame for it in arcs}
    ends = {}
    for state, start in latest_start.items():
        frame = max(last_sound[state], start + 1)
        is_early = state.word and frame <= state.frame - _PAUSE_FRAMES
        goal = State(end) if state.frame == end else state
        ends[state] = (state._replace(frame=frame, symbols=-1) if is_early else goal), goal
    pauses = [Arc(early, goal, None, 0.0) for early, goal in ends.values() if early != goal]
    return [it._replace(target=ends[it.target][0]) for it in arcs] + pauses
