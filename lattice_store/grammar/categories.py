"""The phrases of a chart, written out as category edges."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count, pairwise
from operator import add, mul
from typing import NamedTuple

import numpy as np

from lattice_store.grammar.parser import Parser
from lattice_store.model.lattice import PAUSE
from lattice_store.model.path import Token
from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.search.expansion.network import Expansion, expand
from lattice_store.search.paths.annotated import AnnotatedGraph, CategoryEdge
from lattice_store.search.paths.best_paths import rank, tokens_of
from lattice_store.search.posteriors.pruning import keep_arcs
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Flags
from lattice_store.support.errors import InputError

MAX_CATEGORY_EDGES = 200_000  # of one lattice
_BYTES_PER_PARTIAL = 600


class _Partial(NamedTuple):
    """The beginning of a phrase. Of equal ones the latest goes first, so that ties lead straight to a whole phrase."""

    loss_ticks: float  # the best path through it, negated
    age: int
    source: int  # a state of the lattice
    edge: int  # of the chart, still to be read
    words: tuple[str, ...]  # those before it
    tokens: tuple[Token, ...]
    acoustic: float
    lm: float
    named: tuple[float, ...]  # in the order of the lattice's


def category_edges(parser: Parser, plain: Expansion) -> Iterator[tuple[float, CategoryEdge]]:
    """Each phrase of a lattice that was expanded without a model, after the ticks of the best path through it.

    They come best first. Of the alignments of the same words between the same states, those are left out that another
    matches or beats in acoustic score, LM score, and the weighted rest.
    """
    lattice, memory_mb = plain.lattice, plain.scoring.max_memory_mb
    chart = parser.chart(lattice, memory_mb)
    graph, ticks = chart.graph, plain.scoring.arc_ticks(chart.graph)
    backward = chart.best_to_end(ticks)
    loss = (backward[graph.source] - ticks - backward[graph.target]).tolist()
    spoken = np.flatnonzero(lattice.word != PAUSE).astype(np.int32)
    token_of = dict(zip(spoken.tolist(), tokens_of(lattice, spoken, lattice.lm[spoken]), strict=True))
    leaving = [range(*span) for span in pairwise(graph.first_arc.tolist())]
    columns = chart.arc, graph.target, graph.acoustic, graph.lm, chart.completes
    edges = list(zip(*(column.tolist() for column in columns), strict=True))

    named_of = list(zip(*(it.tolist() for it in graph.scores.values()), strict=True)) or [()] * graph.arc_count
    weights, none = [plain.scoring.weights.get(name, 0.0) for name in graph.scores], (0.0,) * len(graph.scores)

    ages, agenda = count(0, -1), []
    for edge in np.flatnonzero(chart.opens & ~chart.skips).tolist():
        state = int(chart.state[graph.source[edge]])
        through = float(plain.forward_ticks[state] + backward[graph.source[edge]])
        agenda.append(_Partial(loss[edge] - through, next(ages), state, edge, (), (), 0.0, 0.0, none))
    heapq.heapify(agenda)
    settled: dict[tuple[int, int, tuple[str, ...]], list[tuple[float, float, float]]] = defaultdict(list)
    found = 0
    while agenda:
        loss_ticks, _, source, edge, words, tokens, acoustic, lm, named = heapq.heappop(agenda)
        arc, node, arc_acoustic, arc_lm, completes = edges[edge]
        if token := token_of.get(arc):
            words, tokens = (*words, token.word), (*tokens, token)
        acoustic, lm = acoustic + arc_acoustic, lm + arc_lm
        named = tuple(map(add, named, named_of[edge]))
        rest = sum(map(mul, named, weights))
        alternatives = settled[source, node, words]
        if any(it[0] >= acoustic - 1e-9 and it[1] >= lm - 1e-9 and it[2] >= rest - 1e-9 for it in alternatives):
            continue
        alternatives.append((acoustic, lm, rest))
        for category in parser.categories(words) if completes else ():
            for meaning in parser.meanings(category, words):
                found += 1
                scores, further = (round(acoustic, 9), round(lm, 9)), tuple(zip(graph.scores, named, strict=True))
                phrase = CategoryEdge(source, int(chart.state[node]), category, meaning, *scores, tokens, further)
                yield -loss_ticks, phrase
        for edge in () if completes else leaving[node]:
            longer = _Partial(loss_ticks + loss[edge], next(ages), source, edge, words, tokens, acoustic, lm, named)
            heapq.heappush(agenda, longer)
        if found > MAX_CATEGORY_EDGES or (len(agenda) + len(settled)) * _BYTES_PER_PARTIAL > memory_mb * 10**6:
            raise InputError(
                f"lattice {lattice.id} has too many phrases to write out: the limits are {MAX_CATEGORY_EDGES:,} and "
                f"{memory_mb:,} MB (see --max-memory); give --parse-best, or to `expand` a lower --max-edges"
            )


def with_categories(
    parser: Parser,
    annotated: AnnotatedGraph,
    max_edges: int,
    max_memory_mb: int,
    weights: Mapping[str, float] | None = None,
) -> AnnotatedGraph:
    """Add the category edges. If all kinds then pass `max_edges` (0 means any number), the best of all kinds stay."""
    graph = annotated.graph
    plain = expand(graph, Scoring(graph.scales, max_memory_mb=max_memory_mb, weights=weights or {}))
    through = plain.forward_ticks[graph.source] + plain.scoring.arc_ticks(graph) + plain.backward_ticks[graph.target]
    rising = np.sort(through)
    phrases = []
    for ticks, edge in category_edges(parser, plain):
        phrases.append((ticks, edge))
        if max_edges and len(phrases) + len(rising) - rising.searchsorted(ticks) > max_edges:
            break
    if not max_edges or len(phrases) + len(rising) <= max_edges:
        return replace(annotated, categories=tuple(edge for _, edge in phrases))
    floor_ticks = np.sort(np.append(rising, [ticks for ticks, _ in phrases]))[-max_edges - 1]
    keep = through > floor_ticks
    keep[rank(plain, 1).labels[:-1]] = True
    beam_nats = max(0.0, float(plain.backward_ticks[0] - floor_ticks - 1)) / TICKS_PER_NAT
    return _cut(annotated, keep, [edge for ticks, edge in phrases if ticks > floor_ticks]).within(beam_nats)


def _cut(annotated: AnnotatedGraph, keep: Flags, categories: list[CategoryEdge]) -> AnnotatedGraph:
    whole = annotated.graph
    graph = keep_arcs(replace(whole, state_number=np.arange(whole.state_count)), keep)
    vertex = {old: new for new, old in enumerate(graph.state_number.tolist())}
    return replace(
        annotated,
        graph=replace(graph, state_number=whole.state_number[graph.state_number]),
        histories=tuple(annotated.histories[old] for old in vertex),
        categories=tuple(it._replace(source=vertex[it.source], target=vertex[it.target]) for it in categories),
    )
