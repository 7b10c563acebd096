"""`find --by-sound` against a search of the transcript, with costs from the other fold.

python benchmarks/sounds.py [read] [names] [german]

A query's answers are the recordings that hold it; for the names of hour-long calls, the pieces of 200 words.
"""

import logging
import math
import sys
from collections import defaultdict
from itertools import pairwise, product

import numpy as np
import pandas as pd
from rapidfuzz.distance import Levenshtein

from audio_sets import AUDIO, table_in
from lattice_store import Store
from lattice_store.search.phrases import likeness
from lattice_store.search.phrases.likeness import Costs, Spoken, commonness, distances
from lattice_store.support.pronouncing import zipf_of
from measuring import print_header, print_row
from transducer import read_speech, recordings
from trial_words import plain_words

GRID = [Costs(*it) for it in product((10, 15, 20), (1, 2, 3, 4), (0, 1.5))]
RARE_ZIPF, PIECE_WORDS = 4.0, 200
CALLS = AUDIO.parent / "earnings21"


def average_precision(scores, answers):
    """Over all queries together. Answers that tie count as if in a random order."""
    by_score, right, seen, total = defaultdict(list), 0, 0, 0.0
    for pair, score in scores.items():
        by_score[score].append(pair in answers)
    for score in sorted(by_score, reverse=True):
        count, own = len(by_score[score]), sum(by_score[score])
        total += sum(
            own / count * (right + 1 + (at * (own - 1) / (count - 1) if at else 0)) / (seen + at + 1)
            for at in range(count)
        )
        right, seen = right + own, seen + count
    return total / len(answers)


def among_first_three(scores, pairs):
    by_query = defaultdict(list)
    for (query, key), score in scores.items():
        by_query[query].append((-score, key))
    return sum(key in [it for _, it in sorted(by_query[query])[:3]] for query, key in pairs)


def as_table(texts):
    rows = [(key, at, word, 1.0) for key, words in texts.items() for at, word in enumerate(words, 1)]
    return pd.DataFrame(rows, columns=["lattice", "position", "word", "score"])


def searched(store, queries, inputs, language, by_sound):
    frame = store.find(
        sorted(queries), inputs, by_sound=by_sound, language=None if isinstance(inputs, list) else language
    )
    return frame, {(it.phrase, it.lattice): it.match if by_sound else it.probability for it in frame.itertuples()}


def under_each_cost(frame, language):
    """The hits' matches, worked out again for the whole grid."""
    scores = defaultdict(lambda: np.zeros(len(GRID)))
    for row in frame.itertuples():
        for hit in row.hits:
            term, nats = tuple(hit["matched"].split()), np.zeros(len(GRID))
            if "".join(term) != row.phrase:
                distance = distances(*(Spoken.of([it], language) for it in ((row.phrase,), term))).item()
                nats = np.array(GRID) @ [distance, commonness(term, language), len(term) - 1]
            scores[row.phrase, row.lattice] = np.maximum(
                scores[row.phrase, row.lattice], math.sqrt(hit["posterior"]) * np.exp(-nats)
            )
    return scores


def held_out(store, queries, items, language, answers):
    """Each fold is searched with the costs that suit the other best."""
    scores, found = (
        under_each_cost(searched(store, queries, [it.source for it in items], language, True)[0], language),
        {},
    )
    shipped = likeness.COSTS

    def best(ids):
        own = {pair for pair in answers if pair[1] in ids}
        return GRID[
            max(
                range(len(GRID)),
                key=lambda at: average_precision({pair: it[at] for pair, it in scores.items() if pair[1] in ids}, own),
            )
        ]

    for fold in 0, 1:
        likeness.COSTS = best({it.id for it in items if it.fold != fold})
        print(f"for fold {fold}: {likeness.COSTS}")
        found |= searched(store, queries, [it.source for it in items if it.fold == fold], language, True)[1]
    print(f"on all: {best({it.id for it in items})}")
    likeness.COSTS = shipped
    return found


def report(title, answers, results):
    lost = answers - results["Transcript"].keys()
    print_header(
        f"{title}: {len(answers)} answers", "Average precision", f"Of the {len(lost)} lost, in the first three"
    )
    for name, scores in results.items():
        print_row(name, f"{average_precision(scores, answers):.3f}", among_first_three(scores, lost))


def spoken_set(store, title, items, language, unspoken=frozenset()):
    said = {(word, it.id) for it in items for word in plain_words(it.reference) if zipf_of(word, language) < RARE_ZIPF}
    queries, files = {word for word, _ in said} | unspoken, [it.source for it in items]
    answers = {(word, it.id) for it in items for word in plain_words(it.reference) if word in queries}
    texts = as_table({it.lattice: plain_words(it.text) for it in store.transcribe(files).itertuples()})
    results = {
        "Transcript": searched(store, queries, texts, language, False)[1],
        "Transcript, by sound": searched(store, queries, texts, language, True)[1],
        "Lattice": searched(store, queries, files, language, False)[1],
        "Lattice, by sound": held_out(store, queries, items, language, answers)
        if unspoken
        else searched(store, queries, files, language, True)[1],
    }
    report(title, answers, results)


def read(store):
    spoken_set(
        store, "The 200", read_speech(), "en", set(plain_words((AUDIO / "librispeech/hotwords.txt").read_text()))
    )


def german(store):
    """The shipped costs have seen no German."""
    spoken_set(store, "German", recordings("commonvoice-de"), "de")


def names(store):
    """The shipped costs have seen none of these."""
    rows = [it.split("\t") for it in (CALLS / "names.tsv").read_text(encoding="utf-8").splitlines()]
    queries = {" ".join(plain_words(it[2])) for it in rows} - {""}
    references = {key: plain_words(it) for key, it in table_in(CALLS / "references.txt").items()}
    for file in sorted((CALLS / "hypotheses").iterdir()):
        said, written = {}, {}
        for key, text in table_in(file).items():
            reference, words = references[key], plain_words(text)
            blocks = Levenshtein.opcodes(reference, words).as_matching_blocks()
            cuts = {
                (it.a + it.size // 2) // PIECE_WORDS: (it.a + it.size // 2, it.b + it.size // 2)
                for it in blocks
                if it.size > 5
            }
            bounds = [(0, 0), *cuts.values(), (len(reference), len(words))]
            for at, ((first, own_first), (end, own_end)) in enumerate(pairwise(bounds)):
                said[f"{key}-{at}"], written[f"{key}-{at}"] = reference[first:end], words[own_first:own_end]
        answers = {(it, key) for key, words in said.items() for it in queries if f" {it} " in f" {' '.join(words)} "}
        kinds = {"Transcript": False, "By sound": True}
        report(
            file.stem,
            answers,
            {name: searched(store, queries, as_table(written), "en", it)[1] for name, it in kinds.items()},
        )


if __name__ == "__main__":
    logging.getLogger("lattice_store").setLevel(logging.ERROR)
    with Store(jobs=1) as opened:
        for wanted in sys.argv[1:] or ("read", "names", "german"):
            {it.__name__: it for it in (read, names, german)}[wanted](opened)
