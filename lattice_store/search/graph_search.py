"""The networkx engine: the plain search for the P best paths, for any ordered weight.

States are visited in topological order, and each history at a state keeps its P best distinct word sequences (van
Noord, Bouma, Koeling and Nederhof, 1999). Ties break as in the compiled engine.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import networkx as nx

from lattice_store.errors import InputError
from lattice_store.model.graphs import WordGraph
from lattice_store.model.language_model import BEGIN, END
from lattice_store.model.path import Path, Token
from lattice_store.model.scales import LN_10, TICKS_PER_NAT, Scales, to_ticks
from lattice_store.search.best_paths import total
from lattice_store.search.scoring import Scoring

Weight = TypeVar("Weight")
_BYTES_PER_HYPOTHESIS = 600


class Edge(NamedTuple):
    """An edge between two vertices. A pause and a stopping edge have no words."""

    words: tuple[str, ...]
    acoustic: float
    lm: float  # natural log, given the history at its source


@dataclass(frozen=True)
class Method(Generic[Weight]):
    """An initial weight, an update for each kind of edge, and an ordering: the path whose `key` is highest wins."""

    initial: Weight
    skip: Callable[[Weight, Edge], Weight]
    pause: Callable[[Weight, Edge], Weight]
    stop: Callable[[Weight, Edge], Weight]
    key: Callable[[Weight], Any]
    score: Callable[[Weight], float]


def viterbi(scales: Scales) -> Method[float]:
    """The weighted sum, in ticks."""

    def add(ticks: float, edge: Edge) -> float:
        ticks += to_ticks(edge.acoustic * scales.acoustic_scale) + to_ticks(edge.lm * scales.lm_scale)
        return ticks + len(edge.words) * to_ticks(scales.word_penalty)

    return Method(0.0, add, add, add, key=lambda ticks: ticks, score=lambda ticks: ticks / TICKS_PER_NAT)


class _History(NamedTuple):
    context: int  # in the model's trie
    words: tuple[str, ...]  # only with full histories


class _Hypothesis(NamedTuple):
    weight: Any
    words: tuple[str, ...]
    edge: Edge | None = None
    source: Hashable = None
    target: Hashable = None
    previous: _Hypothesis | None = None


def best_graph_paths(
    graph: WordGraph, scoring: Scoring, count: int = 1, method: Method[Any] | None = None
) -> list[Path]:
    """Up to `count` distinct word sequences of a graph in the form that `to_networkx` gives, best first."""
    method = method or viterbi(scoring.scales)
    start = _History(scoring.model.begin_context, (BEGIN,)) if scoring.model else _History(0, ())
    # state -> history -> words -> the best way to read them
    reached: dict[Hashable, dict[_History, dict[tuple[str, ...], _Hypothesis]]] = defaultdict(lambda: defaultdict(dict))
    reached[graph.graph["start"]][start][()] = _Hypothesis(method.initial, ())
    finished, held = [], 0
    for state in nx.topological_sort(graph):
        for history, candidates in reached.pop(state, {}).items():
            held -= len(candidates)
            hypotheses = _best(list(candidates.values()), method, count)
            if state == graph.graph["final"]:
                stop = Edge((), 0.0, _read(scoring, history, END)[0])
                finished += [
                    _Hypothesis(method.stop(old.weight, stop), old.words, stop, previous=old) for old in hypotheses
                ]
            for target, edge, following in _edges(graph, scoring, state, history):
                update, rivals = method.skip if edge.words else method.pause, reached[target][following]
                for old in hypotheses:
                    new = _Hypothesis(update(old.weight, edge), old.words + edge.words, edge, state, target, old)
                    held += new.words not in rivals
                    if new.words not in rivals or _beats(graph, method, new, rivals[new.words]):
                        rivals[new.words] = new
        if held * _BYTES_PER_HYPOTHESIS > scoring.max_memory_mb * 10**6:
            raise InputError(
                f"lattice {graph.graph['id']} needs more than the limit of {scoring.max_memory_mb:,} MB: the networkx "
                f"engine held {held:,} partial paths; raise --max-memory or use --engine compiled"
            )
    ranked = _best(finished, method, count)[:count]
    return [_path(graph, method, place, last) for place, last in enumerate(ranked, start=1)]


def _read(scoring: Scoring, history: _History, word: str) -> tuple[float, _History]:
    """The model's score for a word, and the history after it."""
    if scoring.model is None:
        return 0.0, history
    log10_prob, context, _ = scoring.model.score(history.context, word)
    keep = scoring.model.order - 1 if scoring.full_history else 0
    return log10_prob * LN_10, _History(context, (*history.words, word)[-keep:] if keep else ())


def _edges(
    graph: WordGraph, scoring: Scoring, state: Hashable, history: _History
) -> Iterator[tuple[Hashable, Edge, _History]]:
    steps: dict[str | None, tuple[float, _History]] = {None: (0.0, history)}
    for target, arcs in graph.succ[state].items():
        for arc in arcs.values():
            word = arc.get("word")
            if word is not None and word not in steps:
                steps[word] = _read(scoring, history, word)
            lm, following = steps[word]
            lm += arc["lm"] if scoring.uses_lattice_lm else 0.0
            yield target, Edge(() if word is None else (word,), arc["acoustic"], lm), following


def _state_number(graph: WordGraph, node: Any) -> int:
    return int(graph.nodes[node].get("state", node))


def _beats(graph: WordGraph, method: Method[Any], new: _Hypothesis, old: _Hypothesis) -> bool:
    """Between two alignments of the same words."""
    new_key, old_key = method.key(new.weight), method.key(old.weight)
    if new_key != old_key:
        return bool(new_key > old_key)
    return (_state_number(graph, new.source), new.edge) < (_state_number(graph, old.source), old.edge)


def _best(hypotheses: list[_Hypothesis], method: Method[Any], count: int) -> list[_Hypothesis]:
    """Best first, without those that `count` others will beat however they go on.

    Of two sequences with equal weights, the earlier in dictionary order is sure to stay so only if they are equally
    long: "a" comes before "a b", but "a c" after "a b c".
    """
    hypotheses.sort(key=lambda hypothesis: hypothesis.words)
    hypotheses.sort(key=lambda hypothesis: method.key(hypothesis.weight), reverse=True)
    if len(hypotheses) <= count:
        return hypotheses
    last_key = method.key(hypotheses[count - 1].weight)
    kept, of_length = [], Counter[int]()
    for place, hypothesis in enumerate(hypotheses):
        if place >= count and method.key(hypothesis.weight) != last_key:
            break
        of_length[len(hypothesis.words)] += 1
        if of_length[len(hypothesis.words)] <= count:
            kept.append(hypothesis)
    return kept


def _path(graph: WordGraph, method: Method[Any], rank: int, last: _Hypothesis) -> Path:
    edges, tokens = [], []
    step = last
    while step.edge is not None and step.previous is not None:
        edges.append(step.edge)
        for word in step.edge.words:
            start, end = (graph.nodes[node].get("time") for node in (step.source, step.target))
            numbers = _state_number(graph, step.source), _state_number(graph, step.target)
            tokens.append(Token(word, start, end, step.edge.acoustic, step.edge.lm, *numbers))
        step = step.previous
    acoustic, lm = total([edge.acoustic for edge in edges]), total([edge.lm for edge in edges])
    return Path(graph.graph["id"], rank, method.score(last.weight), acoustic, lm, tuple(reversed(tokens)))
