"""The five trellis methods. Each scores the word::tag trellis, and `search.best_paths` finds its best readings.

Equation numbers are those of the paper cited in `word_tag_model`. Unlike the paper, a method with tag transitions pays
for the end of the sentence too, and equation 3 counts the confidence of the first word like any other.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_store.handwriting.combined import evidence_log_scores, tag_fit
from lattice_store.handwriting.sss import Language, SssModel
from lattice_store.handwriting.tagged_trellis import LogScores, TaggedTrellis, tag_trellis
from lattice_store.handwriting.trellis import Trellis, trellis_of
from lattice_store.handwriting.word_tag_model import Steps
from lattice_store.model.language_model import LanguageModel
from lattice_store.model.lattice import Lattice
from lattice_store.model.path import Path, Token
from lattice_store.model.scales import Scales
from lattice_store.options.handwriting import TrellisDecoding, TrellisMethod
from lattice_store.search.paths.best_paths import best_paths, total
from lattice_store.search.scoring import Scoring
from lattice_store.support.compiled import Floats
from lattice_store.support.defaults import MAX_MEMORY_MB


class LanguageTerms(NamedTuple):
    scores: LogScores
    lm: LanguageModel | None = None  # whose log probability of the whole sentence is added, times `lm_scale`
    lm_scale: float = 0.0


def decode_trellis(
    lattice: Lattice,
    model: SssModel,
    decoding: TrellisDecoding,
    count: int = 1,
    max_memory_mb: int = MAX_MEMORY_MB,
) -> list[Path]:
    """Up to `count` distinct word sequences, best first, each with its best tags.

    A path's `score` is the method's. As everywhere, `acoustic` is the recognizer's own score and the two parts add up
    to `score`, so `lm` is all that the method adds.
    """
    trellis = trellis_of(lattice)
    lattice = trellis.lattice
    if decoding.recover:
        trellis = model.recovery.with_proposals(trellis, model.unit)
    tagged = tag_trellis(trellis, model.language.tagger)
    if decoding.unique_tags:
        tagged = tagged.with_unique_tags(tagger_scores(model.language, tagged))
    terms = language_terms(model, decoding.method, tagged)
    gain = confidence_terms(model, decoding, trellis) + terms.lm_scale * model.language.unlisted_credit(trellis.words)
    scores = LogScores(terms.scores.edge + gain[tagged.candidate[tagged.edges[1]]], terms.scores.end)
    scoring = Scoring(Scales(lm_scale=terms.lm_scale), terms.lm, max_memory_mb=max_memory_mb)

    def token_of(found: Token) -> Token:
        number = tagged.candidate[found.to_state]
        candidate, state = trellis.candidates[number], trellis.positions[trellis.position_of[number]].state
        acoustic = 0.0 if candidate.proposed else candidate.log_score
        return Token(
            word=candidate.word,
            start_seconds=lattice.time_at(state),
            end_seconds=lattice.time_at(state + 1),
            acoustic=acoustic,
            lm=total([found.acoustic, terms.lm_scale * found.lm, -acoustic]),
            from_state=int(lattice.state_number[state]),
            to_state=int(lattice.state_number[state + 1]),
            tag=model.language.tagger.tags[tagged.tag[found.to_state]],
            proposed=candidate.proposed,
        )

    def path_of(found: Path) -> Path:
        tokens = tuple(map(token_of, found.tokens))
        acoustic = total([trellis.pause_log_score, *(token.acoustic for token in tokens)])
        return replace(found, tokens=tokens, acoustic=acoustic, lm=total([found.score, -acoustic]))

    return list(map(path_of, best_paths(tagged.as_lattice(scores), scoring, count)))


def tagger_scores(language: Language, tagged: TaggedTrellis) -> LogScores:
    """ln P(w | t) P(t | t'): the tagger-score of Unique Tag Assignment, and the numerator of equation 2."""
    transitions = _transitions(language, tagged)
    emissions = np.log(language.word_tag.emission_probs(tagged.word, tagged.tag))
    return LogScores(transitions.edge + emissions[tagged.edges[1]], transitions.end)


def language_terms(model: SssModel, method: TrellisMethod, tagged: TaggedTrellis) -> LanguageTerms:
    language = model.language
    if method == "combined":
        weights = model.combination
        scores = LogScores._make(weights.tag_scale * part for part in tag_fit(language, tagged))
        return LanguageTerms(scores, language.lm, weights.lm_scale)
    if method in ("pos", "pos-confidence"):  # equations 2 and 3 divide by the word bigram
        return LanguageTerms(tagger_scores(language, tagged), language.lm.limited_to(2), -1.0)
    source, target = tagged.edges
    steps = Steps(tagged.word[source], tagged.tag[source], tagged.word[target], tagged.tag[target])
    words = np.log(language.word_tag.word_probs(steps))
    if method == "sss-conditional":  # equation 4
        return LanguageTerms(LogScores(words, np.zeros(len(tagged.tag))))
    transitions = _transitions(language, tagged)  # equation 5
    return LanguageTerms(LogScores(words + transitions.edge, transitions.end))


def confidence_terms(model: SssModel, decoding: TrellisDecoding, trellis: Trellis) -> Floats:
    """What the recognizer's verdict adds to the score of each candidate."""
    if decoding.method == "combined":
        return evidence_log_scores(model, trellis)
    if decoding.method == "pos":
        terms = np.zeros(len(trellis.words))
    elif decoding.method == "pos-confidence":
        terms = (model.knob if decoding.knob is None else decoding.knob) * trellis.log_scores
    else:
        rows = model.correctness.rows(model.language.tagger.spellings(trellis.words))
        intervals = model.correctness.intervals(rows, trellis.relative_scores)
        terms = np.log(model.correctness.probs[rows, intervals])
        if decoding.method == "sss-conditional":
            terms -= np.log(model.interval_probs[intervals])
    if not trellis.proposed.any():
        return terms
    # A proposal has no score. It gets the term at which, by Bayes' rule, it has its odds against the offered words.
    # The POS model has no word prior, for it divides by P(W).
    log_priors = model.language.log_priors(trellis.words) * decoding.method.startswith("sss")
    offered = np.logaddexp.reduceat(
        np.where(trellis.proposed, -np.inf, terms + log_priors), trellis.first_candidate[:-1]
    )
    return np.where(trellis.proposed, trellis.log_scores + offered[trellis.position_of] - log_priors, terms)


def _transitions(language: Language, tagged: TaggedTrellis) -> LogScores:
    source, target = tagged.edges
    log_probs = np.log(language.word_tag.transition_probs)
    return LogScores(log_probs[tagged.tag[source], tagged.tag[target]], log_probs[tagged.tag, 0])
