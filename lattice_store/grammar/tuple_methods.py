"""The methods whose weight counts skipped words and phrases (van Noord, Bouma, Koeling and Nederhof, 1999).

On the compiled engine they search the chart as if it were a lattice, with a charge on the edges that skip a word or
open a phrase. The best reading of the winning words is then found again, which is cheap.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from lattice_store.grammar.chart import Chart
from lattice_store.grammar.parser import Parser
from lattice_store.model.graphs import WordGraph
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path
from lattice_store.model.scales import LN_10, TICKS_PER_NAT, Scales, to_ticks
from lattice_store.search.expansion.network import expand
from lattice_store.search.paths.annotated import CategoryEdge
from lattice_store.search.paths.best_paths import paths_of, total
from lattice_store.search.paths.graph_search import Edge, Method, best_graph_paths, edge_ticks
from lattice_store.search.posteriors.pruning import prune
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats

_ROUNDING_NATS = 1e-3


class _Weight(NamedTuple):
    skips: int
    phrases: int
    ticks: float


@dataclass(frozen=True)
class _Charged(Scoring):
    charge_ticks: Floats = field(kw_only=True)  # of each arc

    def arc_ticks(self, lattice: Lattice) -> Floats:
        return super().arc_ticks(lattice) - self.charge_ticks


class TupleMethod(ABC):
    def chart_paths(self, parser: Parser, lattice: Lattice, scoring: Scoring, count: int) -> list[Path]:
        """The compiled engine."""
        searched = self.searched(scoring)
        chart = parser.chart(self._contenders(parser, lattice, searched, count), scoring.max_memory_mb)
        charged = _Charged(**vars(searched), charge_ticks=self._charges(chart, searched))
        paths = paths_of(expand(chart.graph, charged), count)
        return [
            self._finished(replace(it, phrases=parser.best_phrases(it.words, self.ordering)), scoring) for it in paths
        ]

    def graph_paths(self, graph: WordGraph, edges: Sequence[CategoryEdge], scoring: Scoring, count: int) -> list[Path]:
        """The networkx engine."""
        searched = self.searched(scoring)

        def update(weight: _Weight, edge: Edge) -> _Weight:
            is_phrase = edge.category is not None
            skips = weight.skips + (0 if is_phrase else len(edge.words))
            ticks = weight.ticks + edge_ticks(edge, searched.scales, searched.weights)
            return _Weight(skips, weight.phrases + is_phrase, ticks)

        method = Method(
            initial=_Weight(0, 0, 0.0),
            skip=update,
            category=update,
            pause=update,
            stop=update,
            key=self._key,
            score=self._score,
        )
        return [self._finished(it, scoring) for it in best_graph_paths(graph, searched, count, method, edges)]

    @abstractmethod
    def searched(self, scoring: Scoring) -> Scoring:
        """How the numeric part of the weight is scored."""

    @abstractmethod
    def ordering(self, skips: int, phrases: int) -> tuple[float, ...]:
        """Among readings of the same words; the lowest wins."""

    @abstractmethod
    def _key(self, weight: _Weight) -> Any: ...

    @abstractmethod
    def _score(self, weight: _Weight) -> float: ...

    @abstractmethod
    def _charges(self, chart: Chart, searched: Scoring) -> Floats: ...

    def _contenders(self, parser: Parser, lattice: Lattice, searched: Scoring, count: int) -> Lattice:
        """The lattice, perhaps without arcs that cannot lie on the `count` best paths."""
        return lattice

    def _finished(self, path: Path, scoring: Scoring) -> Path:
        return path


@dataclass(frozen=True)
class NlpSpeechNgram(TupleMethod):
    """The usual score, with its acoustic term times `k_wg`, less `k_nlp` for each skip and each phrase."""

    k_nlp: float = 1.0
    k_wg: float = 1.0

    def searched(self, scoring: Scoring) -> Scoring:
        scales = scoring.scales
        return replace(scoring, scales=replace(scales, acoustic_scale=scales.acoustic_scale * self.k_wg))

    def ordering(self, skips: int, phrases: int) -> tuple[float, ...]:
        return to_ticks(self.k_nlp) * (skips + phrases), skips

    def _key(self, weight: _Weight) -> float:
        return weight.ticks - to_ticks(self.k_nlp) * (weight.skips + weight.phrases)

    def _score(self, weight: _Weight) -> float:
        return self._key(weight) / TICKS_PER_NAT

    def _charges(self, chart: Chart, searched: Scoring) -> Floats:
        return np.where(chart.opens, to_ticks(self.k_nlp), 0.0)

    def _contenders(self, parser: Parser, lattice: Lattice, searched: Scoring, count: int) -> Lattice:
        """Charges only lower a score. So once `count` paths are charged, none that starts below them all can win."""
        expansion = expand(lattice, searched)
        paths = [replace(it, phrases=parser.best_phrases(it.words, self.ordering)) for it in paths_of(expansion, count)]
        floor = min(it.score - self.k_nlp * (len(it.skipped_words) + len(it.phrases or ())) for it in paths)
        return prune(expansion, paths[0].score - floor + _ROUNDING_NATS)


@dataclass(frozen=True)
class NlpSpeech(TupleMethod):
    """Fewest skips, then fewest phrases, then the best sum of the acoustic and named scores, which it reports."""

    def searched(self, scoring: Scoring) -> Scoring:
        return replace(scoring, scales=Scales(scoring.scales.acoustic_scale, 0.0, 0.0), model=None)

    def ordering(self, skips: int, phrases: int) -> tuple[float, ...]:
        return skips, phrases

    def _key(self, weight: _Weight) -> tuple[int, int, float]:
        return -weight.skips, -weight.phrases, weight.ticks

    def _score(self, weight: _Weight) -> float:
        return weight.ticks / TICKS_PER_NAT

    def _charges(self, chart: Chart, searched: Scoring) -> Floats:
        """A skip outweighs all phrases, and a phrase any acoustic difference.

        An edge is charged only what it loses against the best way on, so the sums of good paths stay small and exact.
        """
        phrases = chart.completes.astype(np.float64)
        cost = chart.skips * (chart.best_to_end(phrases)[0] + 1) + phrases
        least = -chart.best_to_end(-cost)
        ticks = searched.arc_ticks(chart.graph)
        spread = chart.best_to_end(ticks)[0] + chart.best_to_end(-ticks)[0]
        charges: Floats = (cost + least[chart.graph.target] - least[chart.graph.source]) * (spread + TICKS_PER_NAT)
        return charges

    def _finished(self, path: Path, scoring: Scoring) -> Path:
        """A model plays no part in the search, but its scores are reported."""
        named = sum(value * scoring.weights.get(name, 0.0) for name, value in path.scores.items())
        path = replace(path, score=round(path.acoustic * scoring.scales.acoustic_scale + named, 9))
        if scoring.model is None:
            return path
        own = float(scoring.uses_lattice_lm)
        scores = [score.log10_prob * LN_10 for score in scoring.model.score_sentence(path.words)]
        tokens = tuple(replace(it, lm=own * it.lm + lm) for it, lm in zip(path.tokens, scores, strict=False))
        return replace(path, tokens=tokens, lm=total([own * path.lm, *scores]))
