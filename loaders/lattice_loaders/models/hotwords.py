"""Hotwords: a word or a phrase on each line, which may end in a factor, as in `Aconcagua :2`."""

from __future__ import annotations

from lattice_loaders.opening.input_file import quoted, to_number
from lattice_loaders.transcripts.phrases import PhraseList, name_of, read_phrases
from lattice_store.support.errors import file_error

MAX_FACTOR = 1000


def read_hotwords(given: PhraseList, fallback_encoding: str | None = None) -> dict[tuple[str, ...], float]:
    """Each phrase's factor. Raises `InputError`."""
    factors = {}
    for line, words in read_phrases(given, fallback_encoding):
        factor: float | None = 1.0
        if words[-1].startswith(":") and len(words[-1]) > 1:
            factor, last, words = to_number(words[-1][1:].replace(",", ".")), words[-1], words[:-1]
            if factor is None or abs(factor) > MAX_FACTOR or not words:
                problem = f"expected words and then a factor within {MAX_FACTOR} of 0, found {quoted(last)}"
                raise file_error(name_of(given), line, f"{problem}; write it as in `Aconcagua :2`")
        factors[words] = factor or 0.0
    return factors
