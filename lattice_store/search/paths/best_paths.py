"""The compiled engine: the exact best path and n-best list."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.model.path import Path, Token
from lattice_store.model.scales import TICKS_PER_NAT
from lattice_store.search.expansion.network import Expansion, expand
from lattice_store.search.expansion.tables import too_big
from lattice_store.search.paths.best_arcs import BestArcs, best_arcs
from lattice_store.search.paths.nbest_kernel import BYTES_PER_ENTRY, ArcKeys, Ranking, rank_paths
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats, Ints, Longs, kernel


def best_paths(lattice: Lattice, scoring: Scoring, count: int = 1) -> list[Path]:
    """Up to `count` distinct word sequences, best first; equal scores come in dictionary order."""
    if count > 1 or not isinstance(scoring.model, LanguageModel) or scoring.beam_nats is not None:
        return paths_of(expand(lattice, scoring), count)
    best = best_arcs(lattice, scoring, scoring.model)
    if (lattice.target[best.arcs[:-1]] == lattice.source[best.arcs[1:]]).all():
        return [_only_path(lattice, scoring, best)]
    return paths_of(expand(_with_only(lattice, best.arcs), scoring))


def _only_path(lattice: Lattice, scoring: Scoring, best: BestArcs) -> Path:
    own_lm = lattice.lm[best.arcs] if scoring.uses_lattice_lm else np.zeros(len(best.arcs))
    is_word = lattice.word[best.arcs] != PAUSE
    return Path(
        lattice=lattice.id,
        rank=1,
        score=best.ticks / TICKS_PER_NAT,
        acoustic=total(lattice.acoustic[best.arcs].tolist()),
        lm=total([*own_lm.tolist(), *best.model_lm.tolist(), best.end_lm]),
        tokens=tuple(tokens_of(lattice, best.arcs[is_word], (own_lm + best.model_lm)[is_word])),
        exact=scoring.is_exact,
        scores=_totals(lattice, best.arcs),
    )


def _with_only(lattice: Lattice, arcs: Longs) -> Lattice:
    states = np.unique(np.append(lattice.source[arcs], lattice.state_count - 1))
    return replace(
        lattice,
        source=np.searchsorted(states, lattice.source[arcs]).astype(np.int32),
        target=np.searchsorted(states, lattice.target[arcs]).astype(np.int32),
        word=lattice.word[arcs],
        acoustic=lattice.acoustic[arcs],
        lm=lattice.lm[arcs],
        scores=lattice.scores_at(arcs),
        annotations=lattice.annotations_at(arcs),
        time_seconds=lattice.time_seconds[states],
        state_number=lattice.state_number[states],
    )


def paths_of(expansion: Expansion, count: int = 1) -> list[Path]:
    """`best_paths` on an expansion that is already made."""
    lattice = expansion.lattice
    regret_ticks, first_label, labels = rank(expansion, count)
    acoustic, lm, token_arcs, token_lm, first_token = _along(
        labels, first_label, lattice.word, lattice.acoustic, expansion.label_lm, expansion.scoring.model is not None
    )
    tokens, best_ticks = tokens_of(lattice, token_arcs, token_lm), expansion.backward_ticks.item(0)
    scores = [(best_ticks - it) / TICKS_PER_NAT for it in regret_ticks.tolist()]
    label_spans, token_spans = pairwise(first_label.tolist()), pairwise(first_token.tolist())
    acoustics, lms = acoustic.tolist(), lm.tolist()
    return [
        Path(
            lattice=lattice.id,
            rank=place + 1,
            score=score,
            acoustic=total(acoustics[slice(*span)]),
            lm=total(lms[slice(*span)]),
            tokens=tuple(tokens[slice(*token_span)]),
            exact=expansion.scoring.is_exact,
            scores=_totals(lattice, labels[slice(*span)]),
        )
        for place, (score, span, token_span) in enumerate(zip(scores, label_spans, token_spans, strict=True))
    ]


@kernel
def _along(
    labels: Ints, first_label: Ints, word: Ints, arc_acoustic: Floats, label_lm: Floats, has_model: bool
) -> tuple[Floats, Floats, Ints, Floats, Ints]:
    """The acoustic and LM score of each label; the arc and LM score of each word; and each path's first word."""
    acoustic, lm, token_lm = np.zeros(len(labels)), np.empty(len(labels)), np.empty(len(labels))
    token_arcs, first_token, count = np.empty(len(labels), np.int32), np.zeros(len(first_label), np.int32), 0
    for path in range(1, len(first_label)):
        for at in range(first_label[path - 1], first_label[path]):
            lm[at] = label_lm[labels[at]]
            if labels[at] < len(word):
                acoustic[at] = arc_acoustic[labels[at]]
                if word[labels[at]] != PAUSE:  # its model step comes just before it
                    token_arcs[count], token_lm[count] = labels[at], lm[at] + (lm[at - 1] if has_model else 0.0)
                    count += 1
        first_token[path] = count
    return acoustic, lm, token_arcs[:count], token_lm[:count], first_token


def rank(expansion: Expansion, count: int) -> Ranking:
    """The labels along each of the best paths."""
    lattice, scoring = expansion.lattice, expansion.scoring
    keys = ArcKeys(lattice.state_number[lattice.source], lattice.word, lattice.acoustic, lattice.lm)
    most = min(scoring.max_memory_mb * 10**6 // BYTES_PER_ENTRY, 2**31 - 1)
    room = 4 * lattice.state_count + 2048 * count
    while True:
        ranking = rank_paths(min(room, most), expansion.network, expansion.backward_ticks, keys, count)
        if len(ranking.regret_ticks):
            return ranking
        if room >= most:
            raise too_big(lattice, scoring, f"its {count:,} best paths (see --nbest) take over {most:,} partial paths")
        room *= 8


def tokens_of(lattice: Lattice, arcs: Ints | Longs, lm: Floats) -> list[Token]:
    """A token for each of these word arcs, with these LM scores. Equal tokens are one object."""
    pairs = list(zip(arcs.tolist(), lm.tolist(), strict=True))
    made = {}
    for arc, arc_lm in set(pairs):
        source, target = lattice.source.item(arc), lattice.target.item(arc)
        made[arc, arc_lm] = Token(
            word=lattice.words[lattice.word.item(arc)],
            start_seconds=lattice.time_at(source),
            end_seconds=lattice.time_at(target),
            acoustic=lattice.acoustic.item(arc),
            lm=arc_lm,
            from_state=lattice.state_number.item(source),
            to_state=lattice.state_number.item(target),
        )
    return [made[pair] for pair in pairs]


def _totals(lattice: Lattice, labels: Ints | Longs) -> dict[str, float]:
    return {name: total(it[labels[labels < lattice.arc_count]].tolist()) for name, it in lattice.scores.items()}


def total(scores: list[float]) -> float:
    """A sum that does not depend on the order of its terms, to the nearest tick."""
    return round(math.fsum(scores), 9)
