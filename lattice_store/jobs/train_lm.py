"""Train a word n-gram model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from lattice_loaders.models.arpa.writer import write_arpa
from lattice_loaders.models.ngram_counts import read_counts
from lattice_loaders.transcripts.sentences import read_sentences
from lattice_store.ngrams.counts import counts_from
from lattice_store.ngrams.estimation import model_from_counts, model_from_sentences
from lattice_store.options.ngrams import NGramSettings, TrainLmOptions
from lattice_store.options.saving import Target
from lattice_store.options.text import TextReading
from lattice_store.results.training import check_target, not_empty, summary
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log


def train_lm(
    workspace: Workspace,
    files: Sequence[Path],
    target: Target,
    settings: NGramSettings,
    reading: TextReading,
    options: TrainLmOptions,
) -> Table:
    counts, held_out = options.counts, options.held_out
    check_target(target, *files, held_out)
    if held_out is not None and settings.smoothing != "interpolation":
        raise InputError(
            f"{settings.smoothing} has no weights to fit; give --smoothing interpolation, or no --held-out"
        )
    if counts and reading.drop_punctuation:
        raise InputError("punctuation cannot be taken out of counts; leave out --drop-punctuation, or train on text")
    other = None if held_out is None else list(not_empty(held_out, read_sentences(held_out, reading)))
    if counts:
        found: Counter[tuple[str, ...]] = Counter()
        for file in files:
            found.update(dict(not_empty(file, read_counts(file, reading).items())))
        model = model_from_counts(counts_from(found, settings.order), settings, other)
        if model.order < settings.order:
            log.warning("the longest n-grams counted are %s-grams, so the model has that order", model.order)
    else:
        sentences = chain.from_iterable(not_empty(file, read_sentences(file, reading)) for file in files)
        model = model_from_sentences(sentences, settings, other)
    if target.output is None:
        from lattice_store.results.models import save_language_model

        return save_language_model(workspace, model, target.label, target.replace)
    write_arpa(model, target.output)
    return summary(
        target, {"lm": target.label, "status": "written", "order": model.order, "ngrams": sum(model.ngram_counts)}
    )
