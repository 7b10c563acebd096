"""The terms of `combined`: a weighted sum of the word n-gram, the tag model and the evidence of each position."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lattice_store.handwriting.evidence import PROPOSED, Features, ScoreUnit, WordEvidence, weighed
from lattice_store.handwriting.sss import Language, SssModel
from lattice_store.handwriting.tagged_trellis import LogScores, TaggedTrellis
from lattice_store.handwriting.trellis import Trellis
from lattice_store.model.language_model import ROOT
from lattice_store.support.compiled import Floats

Spelling = list[tuple[str, float]]
MARGIN_WEIGHT = 1.5  # nats for each spread behind the best candidate, where training has not said otherwise
_MAX_BEYOND = 1000.0  # spreads


def tag_fit(language: Language, tagged: TaggedTrellis) -> LogScores:
    """ln P(w | t) P(t | t') / P(w): how much likelier its tags make a path than its words' frequencies do."""
    source, target = tagged.edges
    lift = np.log(language.tagger.bigram_probs / language.tagger.tag_probs)
    return LogScores(lift[tagged.tag[source], tagged.tag[target]] + tagged.tag_log_prob[target], lift[tagged.tag, 0])


def evidence_log_scores(model: SssModel, trellis: Trellis) -> Floats:
    """The weighted evidence for each candidate, less that for the recognizer's first choice.

    The weights say nothing of a candidate further behind than any in training, so it loses at a fixed rate from there.
    """
    weights = model.combination.weights
    scores = [
        weighed(features, weights) + [sum(weights.get(name, 0.0) * value for name, value in it) for it in spellings]
        for features, spellings in evidence_of(model.language, model.unit, trellis)
    ]
    best = trellis.first_candidate[trellis.position_of]
    beyond = (trellis.log_scores - trellis.log_scores[best]) / model.unit.spread - model.unit.least_margin
    flat: Floats = np.concatenate([np.empty(0), *scores])
    flat += MARGIN_WEIGHT * np.clip(beyond, -_MAX_BEYOND, 0) * ~trellis.proposed
    return flat - flat[best]


def evidence_of(language: Language, unit: ScoreUnit, trellis: Trellis) -> Iterator[tuple[Features, list[Spelling]]]:
    """For the offered candidates of each position, and then for its proposed ones, if any."""
    log_priors, is_new = language.log_priors(trellis.words), language.tagger.word_ids(trellis.words) == 0
    lengths = np.array([len(word) for word in trellis.words], dtype=np.float64)
    unigrams = np.array([language.lm.score(ROOT, word).log10_prob for word in trellis.words])
    unigrams += language.unlisted_credit(trellis.words) / np.log(10)
    for position, first in zip(trellis.positions, trellis.first_candidate.tolist(), strict=False):
        reading = WordEvidence(position, unit)
        middle, end = first + len(reading.offered), first + len(position.candidates)
        for proposed, span in (False, slice(first, middle)), (True, slice(middle, end)):
            if not (words := trellis.words[span]):
                continue
            features = reading.likeness(words, lengths[span], log_priors[span])
            features |= {"unigram": unigrams[span], "prior^2": log_priors[span] ** 2, "is new": 1.0 * is_new[span]}
            if proposed:
                features |= {name: np.repeat(value, len(words)) for name, value in reading.doubt().items()}
                own = features | {"odds": trellis.log_scores[span]}
                features |= {PROPOSED + name: values for name, values in own.items()}
            else:
                features |= reading.scores()
            yield features, [list(reading.spelling(word, proposed)) for word in words]
