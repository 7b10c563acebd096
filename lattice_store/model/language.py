"""The language of a lattice, where neither its file nor the user has named one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from lattice_store.model.lattice import PAUSE, Lattice

_SAMPLED_WORDS = 300
_SURE = 0.5
_ENGLISH_ODDS = 10  # a few words fit many languages, and most lattices are English


def language_of(lattice: Lattice) -> str | None:
    """An ISO 639 code. None if its words do not tell."""
    if lattice.origin.language:
        return lattice.origin.language
    spoken = lattice.word[lattice.word != PAUSE]
    words = [lattice.words[it] for it in spoken[:: int(np.ceil(len(spoken) / _SAMPLED_WORDS)) or 1].tolist()]
    return language_of_words(words)


def language_of_words(words: Sequence[str]) -> str | None:
    if not any(map(str.isalpha, text := " ".join(words).lower())):
        return None
    ranking = _identifier().rank(text)
    best, probability = ranking[0]
    return "en" if _ENGLISH_ODDS * dict(ranking)["en"] >= probability else best if probability >= _SURE else None


@cache
def _identifier() -> Any:
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    return LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
