"""Write a model as ARPA, in the strict layout that KenLM reads."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike

import numpy as np

from lattice_loaders.opening.output_file import whole_file
from lattice_store.model.language_model import LanguageModel, NGramTable, score_word
from lattice_store.model.language_model_builder import build_language_model

_ROWS_AT_ONCE = 100_000


def write_arpa(model: LanguageModel, path: str | PathLike[str]) -> None:
    """The file is whole or absent, and compressed if its suffix says so. Numbers read back exactly."""
    model = _with_every_context(_with_bigram_section(model))
    for length in range(model.order, 2, -1):
        model = _with_enough_suffixes(model, length)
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
    listed = tables[length - 2]
    tables[length - 2] = NGramTable(
        np.concatenate([listed.words, suffixes]),
        np.append(listed.log10_prob, log10_probs),
        np.append(listed.log10_backoff, np.zeros(len(rows))),
    )
    return _with_every_context(build_language_model(model.words, tables))
