"""Write a model as ARPA, in the strict layout that KenLM reads."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from lattice_loaders.opening.output_file import whole_file
from lattice_store.model.language_model import BEGIN, END, LanguageModel, NGramTable, score_word
from lattice_store.model.language_model_builder import ZERO_LOG10_PROB, build_language_model
from lattice_store.support.compiled import Ints
from lattice_store.support.reporting import log

_ROWS_AT_ONCE = 100_000
_KENLM_MAX_ORDER = 6  # unless it was built for more


def write_arpa(model: LanguageModel, path: str | PathLike[str]) -> None:
    """The file is whole or absent, and compressed if its suffix says so. Numbers read back exactly."""
    model = _with_every_context(_with_bigram_section(_with_sentence_marks(model, path)))
    for length in range(model.order, 2, -1):
        model = _with_enough_suffixes(model, length)
    _warn_of_kenlm_limits(model, path)
    spellings = np.array(model.words, dtype=object)
    with whole_file(path) as out:
        out.write("\\data\\\n")
        out.writelines(f"ngram {length}={count}\n" for length, count in enumerate(model.ngram_counts, start=1))
        for length in range(1, model.order + 1):
            out.write(f"\n\\{length}-grams:\n")
            table = model.table(length)
            for low in range(0, len(table.words), _ROWS_AT_ONCE):
                rows = slice(low, low + _ROWS_AT_ONCE)
                words, log10_probs, log10_backoffs = (
                    table.words[rows],
                    table.log10_prob[rows],
                    table.log10_backoff[rows],
                )
                ngrams = map(" ".join, spellings[words].tolist())
                endings = [f"\t{weight!r}\n" if weight else "\n" for weight in log10_backoffs.tolist()]
                out.write("".join(map("{!r}\t{}{}".format, log10_probs.tolist(), ngrams, endings)))
        out.write("\n\\end\\\n")


def _warn_of_kenlm_limits(model: LanguageModel, path: str | PathLike[str]) -> None:
    if model.order > _KENLM_MAX_ORDER:
        log.warning("%s has order %d; KenLM reads it only if built with a KENLM_MAX_ORDER as high.", path, model.order)
    if (model.trie.log10_prob[: model.trie.first_of_length[model.order + 1]] > 0).any():
        log.warning("back-off weights give %s a probability above 1, which KenLM refuses; renormalize it.", path)


def _with_sentence_marks(model: LanguageModel, path: str | PathLike[str]) -> LanguageModel:
    """KenLM and Kaldi refuse a model without them. They are added so that they change no score: <s> is no context,
    and </s> has probability 1, also after each history that has a back-off weight."""
    if not (lacking := [mark for mark in (BEGIN, END) if mark not in model.vocabulary]):
        return model
    log.info("Added %s to %s, since other tools need both marks. No score changes.", " and ".join(lacking), path)
    words = [*model.words, *lacking]
    listed = [model.table(length) for length in range(1, model.order + 1)]
    tables = list(listed)
    if BEGIN in lacking:
        tables[0] = _extended(tables[0], np.array([[words.index(BEGIN)]], np.int32), ZERO_LOG10_PROB)
    if END in lacking:
        histories = [np.empty((1, 0), np.int32), *(it.words[it.log10_backoff != 0] for it in listed[:-1])]
        for length, rows in enumerate(histories):
            tables[length] = _extended(tables[length], np.insert(rows, length, words.index(END), axis=1), 0.0)
    return build_language_model(words, tables)


def _extended(table: NGramTable, ngrams: Ints, log10_prob: ArrayLike) -> NGramTable:
    return NGramTable(
        np.concatenate([table.words, ngrams]),
        np.append(table.log10_prob, np.broadcast_to(log10_prob, len(ngrams))),
        np.append(table.log10_backoff, np.zeros(len(ngrams))),
    )


def _with_bigram_section(model: LanguageModel) -> LanguageModel:
    """KenLM refuses a file of unigrams alone, but takes one whose section of bigrams is empty."""
    if model.order > 1:
        return model
    no_bigrams = NGramTable(np.empty((0, 2), dtype=np.int32), np.empty(0), np.empty(0))
    return build_language_model(model.words, [model.table(1), no_bigrams])


def _with_every_context(model: LanguageModel) -> LanguageModel:
    """KenLM wants each n-gram's context listed. One that is only implied gets the probability that it backs off to."""
    trie = model.trie
    implied = np.flatnonzero(np.isnan(trie.log10_prob[: trie.first_of_length[model.order]]))[1:]  # not the root
    if not len(implied):
        return model
    parents = np.searchsorted(trie.first_child, implied, side="right") - 1
    log10_prob = trie.log10_prob.copy()
    for node, parent in zip(implied.tolist(), parents.tolist(), strict=True):
        log10_prob[node] = score_word(trie, model.order, parent, int(trie.word[node]))[0]
    return replace(model, trie=trie._replace(log10_prob=log10_prob))


def _with_enough_suffixes(model: LanguageModel, length: int) -> LanguageModel:
    """KenLM has room for only so many n-grams whose last words are not listed too. Past that, list them."""
    trie, first = model.trie, model.trie.first_of_length
    lacking = np.flatnonzero(trie.suffix[first[length] : first[length + 1]] < first[length - 1])
    if 3 * len(lacking) < first[length] - first[length - 1] or not len(lacking):
        return model
    tables = [model.table(shorter) for shorter in range(1, model.order + 1)]
    suffixes, rows = np.unique(tables[length - 1].words[lacking, 1:], axis=0, return_index=True)
    contexts = trie.suffix[np.searchsorted(trie.first_child, first[length] + lacking[rows], side="right") - 1]
    pairs = zip(contexts.tolist(), suffixes[:, -1].tolist(), strict=True)
    log10_probs = [score_word(trie, model.order, context, word)[0] for context, word in pairs]
    tables[length - 2] = _extended(tables[length - 2], suffixes, log10_probs)
    return _with_every_context(build_language_model(model.words, tables))
