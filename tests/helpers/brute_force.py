"""Answers by listing every path. Shares no code with the search."""

import math
from typing import NamedTuple


class Walk(NamedTuple):
    arcs: tuple
    words: tuple
    acoustic: float
    lm: float
    score: float


def ngram_log10_prob(ngrams, history, word):
    if (*history, word) in ngrams:
        return ngrams[*history, word][0]
    if not history:
        return -100.0
    return ngrams.get(history, (0.0, 0.0))[1] + ngram_log10_prob(ngrams, history[1:], word)


def sentence_log10_prob(ngrams, order, words):
    known = [word if (word,) in ngrams else "<unk>" for word in words]
    sequence = ("<s>", *known, *(["</s>"] if ("</s>",) in ngrams else []))
    return sum(
        ngram_log10_prob(ngrams, sequence[max(0, at - order + 1) : at], sequence[at]) for at in range(1, len(sequence))
    )


def arc_sequences(lattice, state=0):
    if state == lattice.state_count - 1:
        yield ()
    for arc in range(lattice.arc_count):
        if lattice.source[arc] == state:
            for rest in arc_sequences(lattice, lattice.target[arc]):
                yield (arc, *rest)


def walks(lattice, scales, ngram_set=None):
    """Every path, scored by the lattice's own LM scores or by (ngrams, order)."""
    found = []
    for arcs in arc_sequences(lattice):
        words = tuple(word for arc in arcs if (word := lattice.word_at(arc)) is not None)
        acoustic = sum(float(lattice.acoustic[arc]) for arc in arcs)
        if ngram_set is None:
            lm = sum(float(lattice.lm[arc]) for arc in arcs)
        else:
            lm = sentence_log10_prob(*ngram_set, words) * math.log(10)
        score = scales.acoustic_scale * acoustic + scales.lm_scale * lm + scales.word_penalty * len(words)
        found.append(Walk(arcs, words, acoustic, lm, score))
    return found


def best_scores(all_walks):
    """{words: the best score of any path that reads them}."""
    best = {}
    for walk in all_walks:
        best[walk.words] = max(best.get(walk.words, -math.inf), walk.score)
    return best


def probabilities(all_walks, posterior_scale):
    top = max(walk.score for walk in all_walks)
    weights = [math.exp((walk.score - top) / posterior_scale) for walk in all_walks]
    return [weight / sum(weights) for weight in weights]
