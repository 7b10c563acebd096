"""The one normalization after which the benchmarks on recordings count errors."""

import re
from itertools import groupby

from rapidfuzz.distance import Levenshtein

from lattice_store.support.spelling import plain_apostrophes

_SPELLED_OUT = {"mr": "mister", "mrs": "missus", "dr": "doctor"}


def plain_words(text):
    """Lower case; letters, digits and inner apostrophes only; three titles spelled out."""
    return [_SPELLED_OUT.get(it, it) for it in re.findall(r"[^\W_]+(?:'[^\W_]+)*", plain_apostrophes(text).lower())]


def plain_errors(reference, text):
    return Levenshtein.distance(plain_words(reference), plain_words(text))


def greedy_text(logits, tokens):
    """For wav2vec2's letters: what the likeliest token of each frame writes."""
    written = (tokens[column] for column, _ in groupby(logits.argmax(axis=1)))
    return " ".join("".join(it for it in written if not it.startswith("<")).replace("|", " ").split())
