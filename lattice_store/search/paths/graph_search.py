"""The networkx engine: the plain search for the P best paths, for any ordered weight.

States are visited in topological order, and each history at a state keeps its P best distinct word sequences (van
Noord, Bouma, Koeling and Nederhof, 1999). Ties break as in the compiled engine.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

import networkx as nx

from lattice_store.model.graphs import WordGraph
from lattice_store.model.language_model import BEGIN, END
from lattice_store.model.path import Path, Phrase, Token
from lattice_store.model.scales import LN_10, TICKS_PER_NAT, Scales, to_ticks
from lattice_store.search.paths.annotated import CategoryEdge
from lattice_store.search.paths.best_paths import total
from lattice_store.search.scoring import Scoring
from lattice_store.support.errors import InputError

Weight = TypeVar("Weight")
_BYTES_PER_HYPOTHESIS = 600


class Edge(NamedTuple):
    """An edge between two vertices. A pause and a stopping edge have no words. Scores are unscaled natural logs."""

    words: tuple[str, ...]
    acoustic: float
    lm: float  # given the history at its source
    category: str | None = None
    meaning: str | None = None
    parts: tuple[Edge, ...] = ()  # of a category edge: one for each word, and last one for all its pauses
    scores: tuple[tuple[str, float], ...] = ()  # the named ones


@dataclass(frozen=True, kw_only=True)
class Method(Generic[Weight]):
    """A way to rank paths: an initial weight, an update for each kind of edge, and an ordering.

    An update takes a weight and an edge, and returns a new weight. An edge has `words`, `acoustic` and `lm`, and a
    category edge also `category` and `meaning`. The search is exact if updating two weights with the same edge never
    changes which is ahead.

    Parameters
    ----------
    initial
        The weight of the empty path.
    skip, pause, stop
        The updates for a word, for an arc without one, and for the end of the sentence.
    category
        The update for a phrase. A method that has one needs a grammar.
    key
        The path whose weight has the highest key wins. Default: the weight itself.
    score
        The number to report for a weight. Default: the path's usual weighted sum.
    name
        What a run records as its method.
    """

    initial: Weight
    skip: Callable[[Weight, Edge], Weight]
    pause: Callable[[Weight, Edge], Weight]
    stop: Callable[[Weight, Edge], Weight]
    category: Callable[[Weight, Edge], Weight] | None = None
    key: Callable[[Weight], Any] = lambda weight: weight
    score: Callable[[Weight], float] | None = None
    name: str = "custom"


def edge_ticks(edge: Edge, scales: Scales, weights: Mapping[str, float] | None = None) -> float:
    """The weighted sum. A category edge comes to exactly what its words would, read one by one."""
    if edge.parts:
        return sum(edge_ticks(part, scales, weights) for part in edge.parts)
    ticks = to_ticks(edge.acoustic * scales.acoustic_scale) + to_ticks(edge.lm * scales.lm_scale)
    if weights:
        ticks += sum(to_ticks(value * weights.get(name, 0.0)) for name, value in edge.scores)
    return ticks + len(edge.words) * to_ticks(scales.word_penalty)


def viterbi(scales: Scales, weights: Mapping[str, float] | None = None) -> Method[float]:
    def add(ticks: float, edge: Edge) -> float:
        return ticks + edge_ticks(edge, scales, weights)

    return Method(initial=0.0, skip=add, pause=add, stop=add)


class _History(NamedTuple):
    context: int  # in the model's trie
    words: tuple[str, ...]  # only with full histories


class _Prefix(NamedTuple):
    weight: Any
    words: tuple[str, ...]
    edge: Edge | None = None
    source: Hashable = None
    target: Hashable = None
    previous: _Prefix | None = None
    phrase: CategoryEdge | None = None


def best_graph_paths(
    graph: WordGraph,
    scoring: Scoring,
    count: int = 1,
    method: Method[Any] | None = None,
    categories: Sequence[CategoryEdge] = (),
) -> list[Path]:
    """Up to `count` distinct word sequences of a graph in the form that `to_networkx` gives, best first.

    The ends of `categories` count the graph's nodes from 0.
    """
    method = method or viterbi(scoring.scales, scoring.weights)
    nodes, phrases = list(graph), defaultdict(list)
    for category in categories if method.category else ():
        phrases[nodes[category.source]].append((nodes[category.target], category))
    start = _History(scoring.model.begin_context, (BEGIN,)) if scoring.model else _History(0, ())
    # state -> history -> words -> the best way to read them
    reached: dict[Hashable, dict[_History, dict[tuple[str, ...], _Prefix]]] = defaultdict(lambda: defaultdict(dict))
    reached[graph.graph["start"]][start][()] = _Prefix(method.initial, ())
    finished, held = [], 0
    for state in nx.topological_sort(graph):
        for history, candidates in reached.pop(state, {}).items():
            held -= len(candidates)
            hypotheses = _best(list(candidates.values()), method, count)
            if state == graph.graph["final"]:
                stop = Edge((), 0.0, _read(scoring, history, END)[0])
                finished += [
                    _Prefix(method.stop(old.weight, stop), old.words, stop, previous=old) for old in hypotheses
                ]
            for target, edge, following, phrase in _edges(graph, scoring, state, history, phrases.get(state, ())):
                update = (phrase and method.category) or (method.skip if edge.words else method.pause)
                alternatives = reached[target][following]
                for old in hypotheses:
                    weight = update(old.weight, edge)
                    new = _Prefix(weight, old.words + edge.words, edge, state, target, old, phrase)
                    held += new.words not in alternatives
                    if new.words not in alternatives or _beats(graph, method, new, alternatives[new.words]):
                        alternatives[new.words] = new
        if held * _BYTES_PER_HYPOTHESIS > scoring.max_memory_mb * 10**6:
            raise InputError(
                f"lattice {graph.graph['id']} needs more than the limit of {scoring.max_memory_mb:,} MB: the networkx "
                f"engine held {held:,} partial paths; raise --max-memory or use --engine compiled"
            )
    ranked = _best(finished, method, count)[:count]
    return [_path(graph, scoring, method, place, last) for place, last in enumerate(ranked, start=1)]


def _read(scoring: Scoring, history: _History, word: str) -> tuple[float, _History]:
    """The model's score for a word, and the history after it."""
    if scoring.model is None:
        return 0.0, history
    log10_prob, context, _ = scoring.model.score(history.context, word)
    keep = scoring.model.order - 1 if scoring.full_history else 0
    return log10_prob * LN_10, _History(context, (*history.words, word)[-keep:] if keep else ())


def _edges(
    graph: WordGraph,
    scoring: Scoring,
    state: Hashable,
    history: _History,
    phrases: Sequence[tuple[Hashable, CategoryEdge]],
) -> Iterator[tuple[Hashable, Edge, _History, CategoryEdge | None]]:
    for end, phrase in phrases:
        yield end, *_category_edge(scoring, history, phrase), phrase
    steps: dict[str | None, tuple[float, _History]] = {None: (0.0, history)}
    for target, arcs in graph.succ[state].items():
        for arc in arcs.values():
            word = arc.get("word")
            if word is not None and word not in steps:
                steps[word] = _read(scoring, history, word)
            lm, following = steps[word]
            lm += arc["lm"] if scoring.uses_lattice_lm else 0.0
            named = tuple(arc["scores"].items()) if "scores" in arc else ()
            yield target, Edge(() if word is None else (word,), arc["acoustic"], lm, scores=named), following, None


def _category_edge(scoring: Scoring, history: _History, phrase: CategoryEdge) -> tuple[Edge, _History]:
    """A phrase pays for each of its words in turn."""
    own, parts = float(scoring.uses_lattice_lm), []
    pause_acoustic, pause_lm = phrase.acoustic, phrase.lm
    for token in phrase.tokens:
        lm, history = _read(scoring, history, token.word)
        parts.append(Edge((token.word,), token.acoustic, lm + own * token.lm))
        pause_acoustic, pause_lm = pause_acoustic - token.acoustic, pause_lm - token.lm
    parts.append(Edge((), round(pause_acoustic, 9), own * round(pause_lm, 9), scores=phrase.scores))
    words, lm = tuple(token.word for token in phrase.tokens), sum(part.lm for part in parts)
    return Edge(words, phrase.acoustic, lm, phrase.category, phrase.meaning, tuple(parts), phrase.scores), history


def _state_number(graph: WordGraph, node: Any) -> int:
    return int(graph.nodes[node].get("state", node))


def _beats(graph: WordGraph, method: Method[Any], new: _Prefix, old: _Prefix) -> bool:
    """Between two alignments of the same words."""
    new_key, old_key = method.key(new.weight), method.key(old.weight)
    if new_key != old_key:
        return bool(new_key > old_key)
    if method.category and (new_reading := _reading(new)) != (old_reading := _reading(old)):
        return new_reading < old_reading
    return (_state_number(graph, new.source), new.edge) < (_state_number(graph, old.source), old.edge)


def _reading(last: _Prefix) -> tuple[int, list[tuple[int, str, str]]]:
    """Lowest for the fewest skips, then the longest phrase first, then the first category and meaning by name."""
    edges = [edge for _, edge in _steps(last) if edge.words]
    skips = sum(edge.category is None for edge in edges)
    return skips, [(-len(edge.words), edge.category or "", edge.meaning or "") for edge in edges]


def _best(hypotheses: list[_Prefix], method: Method[Any], count: int) -> list[_Prefix]:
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


def _steps(last: _Prefix) -> list[tuple[_Prefix, Edge]]:
    """From the first edge to the last."""
    steps = []
    while last.edge is not None and last.previous is not None:
        steps.append((last, last.edge))
        last = last.previous
    return steps[::-1]


def _path(graph: WordGraph, scoring: Scoring, method: Method[Any], rank: int, last: _Prefix) -> Path:
    steps = _steps(last)
    tokens: list[Token] = []
    phrases = []
    for step, edge in steps:
        if phrase := step.phrase:
            phrases.append(Phrase(phrase.category, " ".join(edge.words), phrase.meaning, len(tokens), len(edge.words)))
            tokens += [replace(token, lm=part.lm) for token, part in zip(phrase.tokens, edge.parts, strict=False)]
        elif edge.words:
            start, end = (graph.nodes[node].get("time") for node in (step.source, step.target))
            numbers = _state_number(graph, step.source), _state_number(graph, step.target)
            tokens.append(Token(edge.words[0], start, end, edge.acoustic, edge.lm, *numbers))
    edges = [edge for _, edge in steps]
    ticks = sum(edge_ticks(edge, scoring.scales, scoring.weights) for edge in edges)
    score = method.score(last.weight) if method.score else ticks / TICKS_PER_NAT
    named = [dict(edge.scores) for edge in edges]
    scores = {name: total([it.get(name, 0.0) for it in named]) for name in sorted(set().union(*named))}
    acoustic, lm = total([edge.acoustic for edge in edges]), total([edge.lm for edge in edges])
    found = tuple(phrases) if method.category else None
    exact = not scoring.is_shortlist
    return Path(graph.graph["id"], rank, float(score), acoustic, lm, tuple(tokens), exact, found, scores)
