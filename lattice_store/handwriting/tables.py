"""Trained models as tables of plain values: the form that they take in a file and in the store."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

import numpy as np

from lattice_store.handwriting.correctness import MAX_LENGTH, Correctness
from lattice_store.handwriting.evidence import ScoreUnit
from lattice_store.handwriting.recovery import Recovery
from lattice_store.handwriting.sss import Combination, Language, SssModel
from lattice_store.handwriting.word_tag_model import Weights, WordTagModel
from lattice_store.model.language_model import BEGIN, END, LanguageModel
from lattice_store.options.handwriting import SssSettings
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import InputError
from lattice_store.support.lazy import lazy
from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tag_counts import EDGE, TagCounts, tag_counts_from

FORMAT_VERSION = 1

Kind = Literal["tagger", "sss"]
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Tables:
    """No value is None, since Neo4j does not keep one."""

    kind: Kind
    settings: Row
    rows: dict[str, list[Row]]  # by the label of their nodes

    @lazy
    def digest(self) -> str:
        filled = {label: rows for label, rows in self.rows.items() if rows}
        return hashlib.sha256(json.dumps([self.kind, self.settings, filled], sort_keys=True).encode()).hexdigest()

    @property
    def size(self) -> int:
        return sum(map(len, self.rows.values()))


def check_version(version: object, name: str) -> None:
    if version != FORMAT_VERSION:
        raise InputError(
            f"{name}: the model has format version {repr(version)[:20]}, and this release reads version "
            f"{FORMAT_VERSION}; upgrade lattice-store"
        )


def tagger_tables(tagger: Tagger) -> Tables:
    transitions = _bigram_rows(tagger.counts, tagger.bigram_probs) + (
        _trigram_rows(tagger) if tagger.order == 3 else []
    )
    return Tables(
        "tagger", {"order": tagger.order}, {"Emission": _emission_rows(tagger.counts), "Transition": transitions}
    )


def tagger_from(tables: Tables) -> Tagger:
    order = tables.settings["order"]
    return Tagger(_counts_from(tables, order), order)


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
        "Emission": _emission_rows(language.tagger.counts),
        "Transition": _bigram_rows(language.tagger.counts, language.word_tag.transition_probs),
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
    given, counts = tables.settings, _counts_from(tables, 2)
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


def _emission_rows(counts: TagCounts) -> list[Row]:
    """A row for each word::tag, with how often it begins a sentence and what follows it inside one."""
    totals, rows = counts.word_tag.sum(axis=0).tolist(), {}
    for word, tag in np.argwhere(counts.word_tag).tolist():
        count = int(counts.word_tag[word, tag])
        row = {"word": counts.words[word], "tag": counts.tags[tag], "count": count, "probability": count / totals[tag]}
        rows[word, tag] = row | {"starts": 0, "next_words": [], "next_tags": [], "next_counts": []}
    return _with_neighbours(counts, rows)


def _with_neighbours(counts: TagCounts, rows: dict[tuple[int, int], Row]) -> list[Row]:
    for (word, tag, next_word, next_tag), count in zip(counts.pairs.tolist(), counts.pair_counts.tolist(), strict=True):
        if not word:
            rows[next_word, next_tag]["starts"] = int(count)
        elif next_word:
            rows[word, tag]["next_words"].append(counts.words[next_word])
            rows[word, tag]["next_tags"].append(counts.tags[next_tag])
            rows[word, tag]["next_counts"].append(int(count))
    return list(rows.values())


def _bigram_rows(counts: TagCounts, probs: Floats) -> list[Row]:
    """Every pair, seen or not."""
    cells = zip(np.ndindex(*probs.shape), counts.tag_bigrams.flat, probs.flat, strict=True)
    return [_transition_row(counts, *cell) for cell in cells]


def _trigram_rows(tagger: Tagger) -> list[Row]:
    """Only those that were seen."""
    counts, probs = tagger.counts, np.exp(tagger.transition_log_probs)
    cells = zip(map(tuple, counts.trigrams.tolist()), counts.trigram_counts, strict=True)
    return [_transition_row(counts, cell, count, probs[cell]) for cell, count in cells]


def _transition_row(counts: TagCounts, cell: tuple[int, ...], count: float, probability: float) -> Row:
    history, tag = " ".join(counts.tags[tag] or BEGIN for tag in cell[:-1]), counts.tags[cell[-1]] or END
    return {"order": len(cell), "history": history, "tag": tag, "count": int(count), "probability": float(probability)}


def _counts_from(tables: Tables, order: int) -> TagCounts:
    pairs: dict[tuple[str, ...], float] = {}
    for row in tables.rows["Emission"]:
        word, tag = row["word"], row["tag"]
        pairs[EDGE, EDGE, word, tag] = row["starts"]
        pairs[word, tag, EDGE, EDGE] = row["count"] - sum(row["next_counts"])
        for next_word, next_tag, count in zip(row["next_words"], row["next_tags"], row["next_counts"], strict=True):
            pairs[word, tag, next_word, next_tag] = count
    trigrams = {}
    for row in tables.rows["Transition"]:
        if row["order"] == order and row["count"]:
            tags = [BEGIN, *row["history"].split(" "), row["tag"]][-3:]
            trigrams[tuple(EDGE if tag in (BEGIN, END) else tag for tag in tags)] = row["count"]
    return tag_counts_from({pair: count for pair, count in pairs.items() if count}, trigrams)
