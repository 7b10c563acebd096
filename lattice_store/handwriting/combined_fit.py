"""Fit the weights of `combined` so that each position's true word wins.

A candidate's context is worth the score of the best path through it, less its own part. The contexts under the word
n-gram and under the tag model join its evidence as two more features. Contexts depend on the weights, so the two are
found in turn for a few rounds.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import scipy.sparse

from lattice_store.handwriting.choices import Choices
from lattice_store.handwriting.combined import MARGIN_WEIGHT, evidence_of, tag_fit
from lattice_store.handwriting.evidence import ScoreUnit
from lattice_store.handwriting.sss import Combination, Language
from lattice_store.handwriting.tagged_trellis import tag_trellis
from lattice_store.handwriting.trellis import Trellis
from lattice_store.model.lattice_builder import build_lattice
from lattice_store.model.scales import TICKS_PER_NAT, Scales
from lattice_store.search.expansion.network import Network, best_by_label, best_from_start, best_to_end, expand
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats

ROUNDS = 3
_PENALTY = 3.0
_DENSE_SIZE = 2.0  # features that every candidate has are scaled up, so the penalty holds them less
# What a corpus too small to say otherwise is left with.
_PRIOR_SCALES = (0.6, 0.4)
_PRIOR_WEIGHTS = {"margin": MARGIN_WEIGHT, "proposed odds": 1.0, "proposed always": -3.0}
_LEAST_SCALE = 0.01
_LEAST_WEIGHT = 1e-3
_LEAST_ROWS = 3  # a spelling feature of fewer candidates gets no weight


def fit_combination(
    language: Language, unit: ScoreUnit, trellises: Sequence[Trellis], choices: Choices, advance: Callable[[], None]
) -> Combination:
    """`choices` has a row for each candidate of the trellises."""
    dense_names, raw, sparse_names, sparse = _matrices(language, unit, trellises)
    prior = np.array([_PRIOR_WEIGHTS.get(name, 0.0) for name in dense_names])
    prior_scores = raw @ prior
    dense, unwhiten = choices.whitened(raw)
    dense *= _DENSE_SIZE
    word_contexts = [_WordContext(language, trellis) for trellis in trellises]
    tag_contexts = [_TagContext(language, trellis) for trellis in trellises]
    ends = np.cumsum([len(trellis.words) for trellis in trellises])[:-1]

    def contexts(parts: Sequence[Callable[[Floats], Floats]], own: Floats) -> Floats:
        return np.concatenate([context(part) for context, part in zip(parts, np.split(own, ends), strict=True)])

    centre = np.concatenate([_PRIOR_SCALES, [1.0], np.zeros(len(dense_names) + len(sparse_names))])
    weights, by_tags = centre, np.zeros(len(dense))
    for _ in range(ROUNDS):
        lm_scale, tag_scale = np.maximum(weights[:2], _LEAST_SCALE).tolist()
        dense_weights, sparse_weights = np.split(weights[3:], [len(dense_names)])
        own = weights[2] * prior_scores + dense @ dense_weights + sparse @ sparse_weights
        by_words = contexts(word_contexts, (own + tag_scale * by_tags) / lm_scale)
        by_tags = contexts(tag_contexts, (own + lm_scale * by_words) / tag_scale)
        scaled = choices.centred(np.column_stack([by_words, by_tags, prior_scores]))
        weights = choices.fit([scaled, dense, sparse], _PENALTY, centre, start=weights)
        advance()

    dense_weights, sparse_weights = np.split(weights[3:], [len(dense_names)])
    named = dict(zip(dense_names, (weights[2] * prior + _DENSE_SIZE * unwhiten @ dense_weights).tolist(), strict=True))
    pairs = zip(sparse_names, sparse_weights.tolist(), strict=True)
    named |= {name: weight for name, weight in pairs if abs(weight) >= _LEAST_WEIGHT}
    lm_scale, tag_scale = np.maximum(weights[:2], 0).tolist()
    return Combination(lm_scale, tag_scale, named)


def _matrices(
    language: Language, unit: ScoreUnit, trellises: Sequence[Trellis]
) -> tuple[list[str], Floats, list[str], scipy.sparse.csr_array]:
    """The names and the matrix of the features that come as arrays, then those of the spelling features."""
    row_count = sum(len(trellis.words) for trellis in trellises)
    dense: dict[str, Floats] = {}
    index: dict[str, int] = {}
    first_entry, columns, values = [0], [], []
    for trellis in trellises:
        for features, spellings in evidence_of(language, unit, trellis):
            row = len(first_entry) - 1
            for name, column in features.items():
                if name not in dense:
                    dense[name] = np.zeros(row_count)
                dense[name][row : row + len(column)] = column
            for spelling in spellings:
                columns += [index.setdefault(name, len(index)) for name, _ in spelling]
                values += [value for _, value in spelling]
                first_entry.append(len(columns))
    sparse = scipy.sparse.csr_array((values, columns, first_entry), (row_count, len(index)), dtype=np.float32)
    sparse.sum_duplicates()
    common = np.flatnonzero(np.bincount(sparse.indices) >= _LEAST_ROWS)
    names = list(index)
    return list(dense), np.column_stack(list(dense.values())), [names[at] for at in common], sparse[:, common]


class _WordContext:
    """Maps the own scores of a trellis's candidates to their contexts under the word n-gram."""

    def __init__(self, language: Language, trellis: Trellis) -> None:
        count, last = len(trellis.words), len(trellis.positions)
        lattice = build_lattice(
            trellis.lattice.id,
            source=trellis.position_of,
            target=trellis.position_of + 1,
            words=trellis.words,
            word=np.arange(count),
            acoustic=language.unlisted_credit(trellis.words),
            lm=np.zeros(count),
            time_seconds=np.full(last + 1, np.nan),
            start=0,
            finals={last: (0.0, 0.0)},
        )
        self._network = Network._make(part.copy() for part in expand(lattice, Scoring(Scales(), language.lm)).network)
        self._arcs = np.argsort(sorted(range(count), key=lambda at: (trellis.position_of[at], trellis.words[at])))

    def __call__(self, own: Floats) -> Floats:
        network = self._network._replace(label_ticks=self._network.label_ticks / TICKS_PER_NAT)
        network.label_ticks[self._arcs] += own
        backward = best_to_end(network)
        context: Floats = best_by_label(network, best_from_start(network), backward)[self._arcs] - backward[0] - own
        return context


class _TagContext:
    """The same under the tag model."""

    def __init__(self, language: Language, trellis: Trellis) -> None:
        self._tagged = tag_trellis(trellis, language.tagger)
        self._fit = tag_fit(language, self._tagged)

    def __call__(self, own: Floats) -> Floats:
        candidate, target = self._tagged.candidate, self._tagged.edges[1]
        through = self._tagged.best_through(self._fit._replace(edge=self._fit.edge + own[candidate[target]]))
        first_node = np.searchsorted(candidate, np.arange(len(own)))
        context: Floats = np.maximum.reduceat(through, first_node) - through[0] - own
        return context
