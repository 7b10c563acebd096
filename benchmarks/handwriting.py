"""Words right by each trellis method, in the columns of Bouchaffra et al.'s table 1, and what each option changes.

python benchmarks/handwriting.py TREEBANK.conllu FOLDER

FOLDER holds train, test and table2, each as NAME.tsv and NAME.references.txt. Every weight is fitted on train.
"""

import argparse
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from lattice_loaders.finding import read_file
from lattice_loaders.transcripts.references import read_references
from lattice_loaders.transcripts.sentences import read_sentences, read_tagged
from lattice_store.handwriting.methods import decode_trellis
from lattice_store.handwriting.sss_training import train_sss
from lattice_store.handwriting.trellis import Example, trellis_of
from lattice_store.model.scales import Scales
from lattice_store.ngrams.estimation import model_from_sentences
from lattice_store.options.handwriting import TRELLIS_METHODS, SssSettings, TrellisDecoding
from lattice_store.options.ngrams import NGramSettings
from lattice_store.options.reading import Reading
from lattice_store.options.text import TextReading
from lattice_store.search.paths.best_paths import best_paths
from lattice_store.search.scoring import Scoring
from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tag_counts import count_tags

LM_SCALES = (0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3)
SSS_METHODS = ("sss-conditional", "sss-joint")
TRAINING_OPTIONS = {  # with the methods that each can change
    "`--estimate mmi`": (SssSettings(estimate="mmi"), SSS_METHODS),
    "`--smoothing flooring`": (SssSettings(smoothing="flooring"), ("pos", "pos-confidence", *SSS_METHODS)),
    "`--hypertags 20`": (SssSettings(hypertags=20), TRELLIS_METHODS),
}
DECODING_OPTIONS = {"`--unique-tags`": {"unique_tags": True}, "`--recover`": {"recover": True}}


@cache
def read_examples(folder, name):
    references = read_references(folder / f"{name}.references.txt")
    lattices = read_file(folder / f"{name}.tsv", Reading())
    return [Example(trellis_of(lattice), references[lattice.id].split()) for lattice in lattices]


@cache
def train_tagger(treebank):
    return Tagger(count_tags(read_tagged(treebank, TextReading())))


@cache
def train_lm(treebank, order):
    sentences = read_sentences(treebank, TextReading(case="lower", drop_punctuation=True, split_tokens=True))
    return model_from_sentences(sentences, NGramSettings(order))


def words_right(examples, search):
    """For each sentence."""
    paths = (search(trellis.lattice)[0] for trellis, _ in examples)
    return np.array([sum(map(str.__eq__, path.words, it.reference)) for path, it in zip(paths, examples, strict=True)])


def searches_of(model, methods=TRELLIS_METHODS, **options):
    return {it: partial(decode_trellis, model=model, decoding=TrellisDecoding(it, **options)) for it in methods}


def measure(examples, searches):
    return {name: words_right(examples, search) for name, search in searches.items()}


def train_model(treebank, folder, settings):
    return train_sss(read_examples(folder, "train"), train_tagger(treebank), train_lm(treebank, 3), settings)


def with_training_option(treebank, folder, settings, methods):
    return measure(read_examples(folder, "test"), searches_of(train_model(treebank, folder, settings), methods))


def ngram_search(treebank, folder, order):
    """With the LM scale that is best on the training trellises."""
    lm = train_lm(treebank, order)
    searches = [partial(best_paths, scoring=Scoring(Scales(lm_scale=scale), lm)) for scale in LM_SCALES]
    return max(searches, key=lambda search: words_right(read_examples(folder, "train"), search).sum())


def print_table(header, rows):
    print()
    for cells in header, ["---"] * len(header), *rows:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def paper_row(name, tagger, examples, right):
    """A word's senses are the tags that the treebank gives it; an unknown word has one."""
    words = [word for example in examples for word in example.reference]
    senses = np.maximum((tagger.counts.word_tag[tagger.word_ids(words)] > 0).sum(axis=1), 1)
    ambiguity = len(words), senses.sum(), f"{senses.mean():.1f}", (senses > 1).sum()
    return name, *ambiguity, *(f"{count} ({count / len(words):.2f})" for count in right)


def print_paper_table(tagger, folder, searches, on_test):
    sentences = read_examples(folder, "table2")
    right = np.column_stack(list(measure(sentences, searches).values()))
    rows = [paper_row(f"S{at + 1}", tagger, [it], right[at]) for at, it in enumerate(sentences)]
    rows.append(paper_row(f"All {len(sentences)}", tagger, sentences, right.sum(axis=0)))
    rows.append(paper_row("Test", tagger, read_examples(folder, "test"), map(sum, on_test.values())))
    print_table(["Sentence", "#w", "#a", "@a", "#w'", *searches], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebank", type=Path)
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    treebank, folder = options.treebank, options.folder
    test = read_examples(folder, "test")
    word_count = sum(len(example.reference) for example in test)

    def share(right):
        return f"{right.sum() / word_count:.1%}"

    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the worker, which shares the cores with this process
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        trained = {
            it: pool.submit(with_training_option, treebank, folder, *how) for it, how in TRAINING_OPTIONS.items()
        }
        model = train_model(treebank, folder, SssSettings())
        searches = {"Top choice": partial(best_paths, scoring=Scoring())}
        searches |= {"Bigram": ngram_search(treebank, folder, 2), "Trigram": ngram_search(treebank, folder, 3)}
        searches |= searches_of(model)
        plain = measure(test, searches)
        print_paper_table(model.language.tagger, folder, searches, plain)
        decoded = {name: measure(test, searches_of(model, **how)) for name, how in DECODING_OPTIONS.items()}
        changed = {name: future.result() for name, future in trained.items()} | decoded

    def change(results, method):
        if method not in results:
            return "no part in it"
        return f"{share(results[method])} ({100 * (results[method] - plain[method]).sum() / word_count:+.1f})"

    rows = [["Defaults", *(share(plain[method]) for method in TRELLIS_METHODS)]]
    rows += [[name, *(change(results, method) for method in TRELLIS_METHODS)] for name, results in changed.items()]
    print_table([f"Right, of {word_count:,} test words", *TRELLIS_METHODS], rows)

    rows = [[name, share(plain[name])] for name in ("Top choice", "Bigram", "Trigram")]
    rows.append(["Truth among the candidates", share(np.concatenate([it.is_true(truth) for it, truth in test]))])
    wary = replace(model.combination, weights=model.combination.weights | {"is new": 0.0})
    [right] = measure(test, searches_of(replace(model, combination=wary), ["combined"])).values()
    rows.append(["combined, with no weight for words that the treebank lacks", share(right)])
    print_table(["For comparison", "Right"], rows)
    scales = [searches[name].keywords["scoring"].scales.lm_scale for name in ("Bigram", "Trigram")]
    print(f"\nFitted on train: LM scale {scales[0]} for the bigram and {scales[1]} for the trigram; knob {model.knob}.")


if __name__ == "__main__":
    main()
