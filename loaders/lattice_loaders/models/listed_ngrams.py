"""Check the n-grams that a file lists, whatever its format, and make a model of them."""

from __future__ import annotations

from collections.abc import Callable, Container
from typing import NamedTuple

import numpy as np

from lattice_loaders.lattices.common.labels import with_standard_mark
from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_store.model.language_model import BEGIN, END, LanguageModel, NGramTable
from lattice_store.model.language_model_builder import RepeatedNGramError, build_language_model
from lattice_store.support.errors import InputError
from lattice_store.support.reporting import log


class ListedNGrams(NamedTuple):
    words: list[str]
    tables: list[NGramTable]  # one for each length from 1 up
    line_of: list[Callable[[int], int]]  # a row, for each table


def warn_of_missing_marks(name: str, words: Container[str]) -> None:
    for mark, effect in (BEGIN, "sentences start with no context"), (END, "the end of a sentence is not scored"):
        if mark not in words:
            log.warning("%s does not list %s, so %s.", name, mark, effect)


def model_of(file: InputFile, listed: ListedNGrams) -> LanguageModel:
    """Empties `listed.tables`, so that they are not held beside the model."""
    words, tables, line_of = listed
    words = _with_standard_marks(words)
    _clamp_probabilities(file, listed)
    is_cut_down = tables[-1].log10_backoff.any()
    unlisted = np.flatnonzero(np.bincount(tables[0].words[:, 0], minlength=len(words)) == 0)
    repeats: list[RepeatedNGramError] = []
    try:
        handed_over = (tables.pop(0) for _ in range(len(tables)))
        model = build_language_model(words, handed_over, repeats.append if file.was_recomposed else None)
    except RepeatedNGramError as error:
        raise file.error(line_of[error.length - 1](error.row), str(error)) from None
    except InputError as error:
        raise file.error(None, str(error)) from None

    if repeats:
        log.warning("%s lists n-grams twice, once with decomposed accents; the first of each is used.", file.name)
    if is_cut_down:
        log.warning(
            "%s has back-off weights on its longest n-grams, so it looks cut down; they are ignored.",
            file.name,
        )
    if len(unlisted):
        example = quoted(words[unlisted[0]])
        log.warning("%s has no unigram for %d of its words, such as %s.", file.name, len(unlisted), example)
    return model


def _with_standard_marks(words: list[str]) -> list[str]:
    """A model that lacks <s> or </s> may spell it as another toolkit does, such as HTK's !ENTER and !EXIT."""
    words = list(words)
    for mark in BEGIN, END:
        if mark not in words and mark in (standard := list(map(with_standard_mark, words))):
            words[standard.index(mark)] = mark
    return words


def _clamp_probabilities(file: InputFile, listed: ListedNGrams) -> None:
    """IRSTLM writes a few log probabilities above 0. If most are, they are not logarithms at all."""
    above = [np.flatnonzero(table.log10_prob > 0) for table in listed.tables]
    if not (count := sum(map(len, above))):
        return
    line = min(line_of(rows.item(0)) for rows, line_of in zip(above, listed.line_of, strict=True) if len(rows))
    if 2 * count > sum(len(table.words) for table in listed.tables):
        raise file.error(line, "most log10 probabilities are above 0; give logarithms, not probabilities or costs")
    log.warning("%s:%d: a log10 probability is above 0 (%d in all); taken as 0.", file.name, line, count)
    for table in listed.tables:
        np.minimum(table.log10_prob, 0.0, out=table.log10_prob)
