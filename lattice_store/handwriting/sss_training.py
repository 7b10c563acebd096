"""Train the trellis model from a tagger, a word n-gram, and trellises with references."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lattice_store.handwriting.choices import Choices
from lattice_store.handwriting.combined_fit import ROUNDS, fit_combination
from lattice_store.handwriting.correctness_fit import fit_correctness, with_most_information
from lattice_store.handwriting.evidence import score_unit
from lattice_store.handwriting.methods import decode_trellis
from lattice_store.handwriting.recovery_fit import fit_recovery
from lattice_store.handwriting.sss import Language, SssModel
from lattice_store.handwriting.trellis import Example
from lattice_store.handwriting.word_tag_model import Steps, WordTagModel
from lattice_store.model.language_model import LanguageModel
from lattice_store.options.handwriting import SssSettings, TrellisDecoding
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log, progress
from lattice_store.tagger.hypertags import with_hypertags
from lattice_store.tagger.model import Tagger, is_in_one_case

MAX_WORDS = 30_000  # to train on; memory grows with them, and the weights are settled long before
_KNOB_STEPS = (1, 2, 4, 8, 16, 32)  # in units of 1 / spread
_KNOB_EXAMPLES = 100


def train_sss(examples: Sequence[Example], tagger: Tagger, lm: LanguageModel, settings: SssSettings) -> SssModel:
    """The references are the held-out data for every weight, so the tagger and the n-gram should not have seen them."""
    examples = [example for example in examples if example.reference]
    if (word_count := sum(len(example.reference) for example in examples)) > MAX_WORDS:
        examples = examples[:: word_count // MAX_WORDS + 1]
        log.info(
            "the references have over %s words; training on %s trellises spread evenly", f"{MAX_WORDS:,}", len(examples)
        )
    choices = _choices(examples)
    if not choices.is_true.any():
        raise InputError(
            "no word of the references is among the candidates of its position; check that the references belong to "
            "these trellises, and are spelt in the same case"
        )
    if (
        2 * sum(word in lm.vocabulary for example in examples for word in example.reference)
        < len(choices.first_row) - 1
    ):
        log.warning("most words of the references are unknown to the word n-gram; check --lm, and its letter case")
    with progress("Training", ROUNDS + 3) as advance:
        language = _language(examples, tagger, lm, settings)
        words = [word for trellis, _ in examples for word in trellis.words]
        scores = np.concatenate([trellis.relative_scores for trellis, _ in examples])
        truths = language.tagger.spellings(words[at] for at in np.flatnonzero(choices.is_true))
        correctness = fit_correctness(truths, scores[choices.is_true], settings)
        if settings.estimate == "mmi":
            priors = language.log_priors(words)
            correctness = with_most_information(correctness, language.tagger.spellings(words), scores, priors, choices)
        advance(1)

        unit = score_unit([trellis for trellis, _ in examples])
        recovery = fit_recovery(examples, unit, language.log_priors)
        extended = [Example(recovery.with_proposals(trellis, unit), reference) for trellis, reference in examples]
        advance(1)
        trellises = [trellis for trellis, _ in extended]
        combination = fit_combination(language, unit, trellises, _choices(extended), lambda: advance(1))
        model = SssModel(settings, language, correctness, 1.0, unit, recovery, combination)
        return replace(model, knob=_best_knob(model, examples[:: len(examples) // _KNOB_EXAMPLES + 1]))


def _choices(examples: Sequence[Example]) -> Choices:
    sizes = [len(position.candidates) for trellis, _ in examples for position in trellis.positions]
    truths = [trellis.is_true(reference) for trellis, reference in examples]
    return Choices(np.cumsum([0, *sizes]), np.concatenate([np.empty(0, dtype=np.bool_), *truths]))


def _language(examples: Sequence[Example], tagger: Tagger, lm: LanguageModel, settings: SssSettings) -> Language:
    if is_in_one_case(word for trellis, _ in examples for word in trellis.words):
        tagger = tagger.without_case()
    counts = tagger.counts
    if settings.hypertags is not None:
        counts = with_hypertags(counts, settings.hypertags)
    language = Language(lm, Tagger(counts, tagger.order), WordTagModel(counts, None, settings.floor_count))
    if settings.smoothing == "flooring":
        return language
    references = [reference for _, reference in examples]
    tag_ids = {tag: number for number, tag in enumerate(counts.tags)}
    words = np.concatenate([np.append(0, language.tagger.word_ids(reference)) for reference in references])
    tags = np.array([tag_ids[tag] for sentence in language.tagger.tag(references) for tag in ["", *sentence]])
    at = np.flatnonzero(tags)
    held_out = Steps(words[at - 1], tags[at - 1], words[at], tags[at])
    return replace(language, word_tag=language.word_tag.interpolated_on(held_out))


def _best_knob(model: SssModel, examples: Sequence[Example]) -> float:
    def words_right(knob: float) -> int:
        decoding = TrellisDecoding("pos-confidence", knob)
        return sum(
            found == truth
            for trellis, reference in examples
            for found, truth in zip(decode_trellis(trellis.lattice, model, decoding)[0].words, reference, strict=True)
        )

    return max((min(float(f"{step / model.unit.spread:.2g}"), 1e6) for step in _KNOB_STEPS), key=words_right)
