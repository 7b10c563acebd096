"""The model that `train sss` makes: everything that the five trellis methods need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lattice_store.handwriting.correctness import Correctness
from lattice_store.handwriting.evidence import ScoreUnit
from lattice_store.handwriting.recovery import Recovery
from lattice_store.handwriting.word_tag_model import WordTagModel
from lattice_store.model.language_model import MISSING_LOG10_PROB, LanguageModel
from lattice_store.model.scales import LN_10
from lattice_store.options.handwriting import SssSettings
from lattice_store.support.compiled import Floats
from lattice_store.support.lazy import lazy
from lattice_store.tagger.model import Tagger

UNLISTED_LOG10_PROB = -6.0  # of a word that the n-gram model lacks, when it has no <unk> either


@dataclass(frozen=True, eq=False)
class Language:
    """What is known of words and tags, apart from the recognizer."""

    lm: LanguageModel
    tagger: Tagger
    word_tag: WordTagModel

    def log_priors(self, words: Sequence[str]) -> Floats:
        return np.log(self.word_tag.unigram_probs[self.tagger.word_ids(words)])

    def unlisted_credit(self, words: Sequence[str]) -> Floats:
        """What to add to each word's n-gram log probability, so that no candidate is ruled out for being new."""
        return (self.lm.word_ids(words) < 0) * (UNLISTED_LOG10_PROB - MISSING_LOG10_PROB) * LN_10


@dataclass(frozen=True)
class Combination:
    """The weights of `combined`."""

    lm_scale: float
    tag_scale: float
    weights: dict[str, float]  # of the features in `evidence`


@dataclass(frozen=True, eq=False)
class SssModel:
    settings: SssSettings
    language: Language
    correctness: Correctness
    knob: float
    unit: ScoreUnit
    recovery: Recovery
    combination: Combination

    @lazy
    def interval_probs(self) -> Floats:
        """P(c): the sum over the lexicon of P(c | w) P(w)."""
        rows = self.correctness.rows(self.language.tagger.counts.words[1:])
        priors = self.language.word_tag.unigram_probs[1:]
        return priors @ self.correctness.probs[rows] / float(priors.sum())
