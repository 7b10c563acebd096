"""The one normalization after which the benchmarks on recordings count errors."""

import re

from lattice_store.evaluation.word_errors import edit_distance
from lattice_store.support.spelling import plain_apostrophes

_SPELLED_OUT = {"mr": "mister", "mrs": "missus", "dr": "doctor"}


def plain_words(text):
    """Lower case; letters, digits and inner apostrophes only; three titles spelled out."""
    return [_SPELLED_OUT.get(it, it) for it in re.findall(r"[^\W_]+(?:'[^\W_]+)*", plain_apostrophes(text).lower())]


def plain_errors(reference, text):
    return edit_distance(plain_words(reference), plain_words(text))
