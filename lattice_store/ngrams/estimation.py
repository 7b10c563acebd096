"""Train an n-gram model from sentences or from counts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from lattice_store.model.language_model import LanguageModel
from lattice_store.ngrams.backoff import back_off_model
from lattice_store.ngrams.counts import NGramCounts, count_sentences, without_rare_words
from lattice_store.ngrams.flooring import floored
from lattice_store.ngrams.interpolation import fit_weights, interpolated
from lattice_store.ngrams.kneser_ney import kneser_ney
from lattice_store.options.ngrams import NGramSettings
from lattice_store.support.compiled import Floats
from lattice_store.support.errors import InputError

Sentences = Sequence[Sequence[str]]
_HELD_OUT_EVERY = 10


def model_from_sentences(
    sentences: Iterable[Sequence[str]], settings: NGramSettings, held_out: Sentences | None = None
) -> LanguageModel:
    """Without `held_out`, interpolation fits its weights on every tenth sentence, and then counts those too."""
    if settings.smoothing != "interpolation" or held_out is not None:
        return model_from_counts(count_sentences(sentences, settings.order), settings, held_out)
    every = list(sentences)
    rest = [sentence for number, sentence in enumerate(every, start=1) if number % _HELD_OUT_EVERY]
    held_out = every[_HELD_OUT_EVERY - 1 :: _HELD_OUT_EVERY]
    weights = fit_weights(_with_vocabulary(count_sentences(rest, settings.order), settings), held_out)
    return _interpolated_model(_with_vocabulary(count_sentences(every, settings.order), settings), settings, weights)


def model_from_counts(counts: NGramCounts, settings: NGramSettings, held_out: Sentences | None = None) -> LanguageModel:
    counts, min_counts = _with_vocabulary(counts, settings), settings.min_count_by_length
    if settings.smoothing == "kneser-ney":
        return back_off_model(counts, kneser_ney(counts), min_counts)
    if settings.smoothing == "flooring":
        return back_off_model(counts, floored(counts, settings.floor_count, (1, *min_counts[1:])), min_counts)
    if held_out is None:
        raise InputError("interpolation from counts needs a text to fit its weights on; give --held-out FILE")
    return _interpolated_model(counts, settings, fit_weights(counts, held_out))


def _interpolated_model(counts: NGramCounts, settings: NGramSettings, weights: Floats) -> LanguageModel:
    return back_off_model(counts, interpolated(counts, weights), settings.min_count_by_length)


def _with_vocabulary(counts: NGramCounts, settings: NGramSettings) -> NGramCounts:
    return without_rare_words(counts, settings.min_count_by_length[0])
