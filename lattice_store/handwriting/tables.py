"""A trellis model as `Tables`, and back."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from lattice_store.handwriting.correctness import MAX_LENGTH, Correctness
from lattice_store.handwriting.evidence import ScoreUnit
from lattice_store.handwriting.recovery import Recovery
from lattice_store.handwriting.sss import Combination, Language, SssModel
from lattice_store.handwriting.word_tag_model import Weights, WordTagModel
from lattice_store.model.language_model import LanguageModel
from lattice_store.model.tables import Row, Tables
from lattice_store.options.handwriting import SssSettings
from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tables import (
    bigram_rows,
    counts_from,
    emission_rows,
)


def sss_tables(model: SssModel) -> Tables:
    """The word n-gram is only named, by its digest."""
    language, correctness, recovery, combination = model.language, model.correctness, model.recovery, model.combination
    settings = {name: value for name, value in asdict(model.settings).items() if value is not None}
    settings |= model.unit._asdict() | {"knob": model.knob, "cuts": correctness.cuts.tolist()}
    settings |= {"lm_scale": combination.lm_scale, "tag_scale": combination.tag_scale}
    settings |= {"lm_digest": language.lm.digest, "tagger_order": language.tagger.order}
    if mixtures := language.word_tag.weights:
        settings |= {f"{name}_weights": list(values) for name, values in mixtures._asdict().items()}
    classes: list[Row] = [{"length": length} for length in range(1, MAX_LENGTH + 1)]
    classes += [{"word": word} for word in correctness.words]
    numbers = zip(classes, correctness.noise_means.tolist(), correctness.probs.tolist(), strict=True)
    weights = {"combined": combination.weights, "doubt": recovery.doubt_weights, "likeness": recovery.likeness_weights}
    rows = {
        "Emission": emission_rows(language.tagger.counts),
        "Transition": bigram_rows(language.tagger.counts, language.word_tag.transition_probs),
        "Correctness": [row | {"noise_mean": mean, "probabilities": probs} for row, mean, probs in numbers],
        "Proposal": [
            {"word": word, "log_prior": prior}
            for word, prior in zip(recovery.words, recovery.log_priors.tolist(), strict=True)
        ],
        "Weight": [
            {"part": part, "feature": feature, "weight": weight}
            for part, named in weights.items()
            for feature, weight in named.items()
        ],
    }
    return Tables("sss", settings, rows)


def sss_from(tables: Tables, lm: LanguageModel) -> SssModel:
    given, counts = tables.settings, counts_from(tables, 2)
    settings = SssSettings(**{field.name: given[field.name] for field in fields(SssSettings) if field.name in given})
    mixtures = None
    if settings.smoothing == "interpolation":
        mixtures = Weights._make(tuple(given[f"{name}_weights"]) for name in Weights._fields)

    def column(label: str, name: str) -> list[Any]:
        return [row[name] for row in tables.rows[label] if name in row]

    def weights(part: str) -> dict[str, float]:
        return {row["feature"]: row["weight"] for row in tables.rows["Weight"] if row["part"] == part}

    return SssModel(
        settings=settings,
        language=Language(
            lm, Tagger(counts, given["tagger_order"]), WordTagModel(counts, mixtures, settings.floor_count)
        ),
        correctness=Correctness(
            words=tuple(column("Correctness", "word")),
            noise_weight=settings.noise_weight,
            noise_means=np.array(column("Correctness", "noise_mean")),
            cuts=np.array(given["cuts"]),
            probs=np.array(column("Correctness", "probabilities")),
        ),
        knob=given["knob"],
        unit=ScoreUnit._make(given[name] for name in ScoreUnit._fields),
        recovery=Recovery(
            words=tuple(column("Proposal", "word")),
            log_priors=np.array(column("Proposal", "log_prior")),
            doubt_weights=weights("doubt"),
            likeness_weights=weights("likeness"),
        ),
        combination=Combination(given["lm_scale"], given["tag_scale"], weights("combined")),
    )
