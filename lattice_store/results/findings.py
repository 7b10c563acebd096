"""What a run stores beside its paths: each token's n-gram and alternatives, and the posteriors of arcs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lattice_store.model.language_model import BEGIN, LanguageModel
from lattice_store.model.path import Path
from lattice_store.pictures.review.places import places_by_stretch
from lattice_store.search.posteriors.confidence import as_probability
from lattice_store.tasks.each_lattice import Task

LEAST_POSTERIOR = 0.01


def with_ngrams(path: Path, model: LanguageModel) -> Path:
    """Words are as the model lists them."""
    unknown = model.words[model.unknown_id] if model.unknown_id >= 0 else None
    words, tokens = (
        [it if it == BEGIN else model.listed_form(it) or unknown or it for it in (*model.before, *path.words)],
        [],
    )
    for at, (token, score) in enumerate(
        zip(path.tokens, model.score_sentence(path.words), strict=False), len(model.before)
    ):
        notes = {"history": " ".join(words[max(at + 1 - model.order, 0) : at]), "ngram_order": score.matched_order}
        if score.matched_order:
            notes |= {"ngram_history": " ".join(words[at + 1 - score.matched_order : at]), "ngram_word": words[at]}
        tokens.append(replace(token, annotations={**token.annotations, **notes}))
    return replace(path, tokens=tuple(tokens))


def alternatives_of(path: Path, task: Task) -> Sequence[tuple[int, str, float]]:
    """The place of a token, another word there, and its posterior."""
    if any(it.alternatives is not None for it in path.tokens):
        found = [it.alternatives or () for it in path.tokens]
    elif task.scored[0].is_one_path:
        return []
    else:
        places = places_by_stretch(path.tokens, task.scored[0], task.stretches)[1::2]
        found = [tuple((it.word, it.probability) for it in place.alternatives) for place in places]
    return [(at, word, it) for at, own in enumerate(found) for word, it in own if word and it >= LEAST_POSTERIOR / 10]


def arc_posteriors(task: Task) -> Sequence[tuple[int, int, str | None, float]]:
    """The numbers of an arc's states, its word, and its posterior."""
    found: dict[tuple[int, int, str | None], float] = defaultdict(float)
    for stretch in task.stretches:
        lattice, own = stretch.lattice, stretch.own_arcs
        mass = stretch.posteriors().arc_posterior
        arcs = own.start + np.flatnonzero(mass[own.start : own.stop] > LEAST_POSTERIOR / 1000)
        ends = (lattice.state_number[it[arcs]].tolist() for it in (lattice.source, lattice.target))
        for arc, source, target in zip(arcs.tolist(), *ends, strict=True):
            found[source, target, lattice.word_at(arc)] += mass.item(arc)
    return [(*key, as_probability(it)) for key, it in found.items() if it >= LEAST_POSTERIOR and key[0] != key[1]]
