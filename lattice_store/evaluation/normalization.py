"""Bring texts to one form before they are compared, with the normalizers of Whisper (Radford et al. 2022, appendix C).

Theirs drop combining marks, and with them the vowels of Indic scripts. Here the marks stay.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import count

from rapidfuzz.distance import Indel

from lattice_store.support.spelling import in_case

_RARE_LETTERS = 0x20000  # ideographs, which have no case and no decomposition


def normalize(text: str, style: str) -> str:
    """`style` is "none", "basic" (case, punctuation, text in brackets) or "english" (numbers and spellings too)."""
    if style == "none":
        return text
    text = in_case(text, "lower")
    text = _normalizer(style)(text) if style == "basic" or text.isascii() else _english_with_marks(text)
    return " ".join(unicodedata.normalize("NFC", text).split())


def normalize_words(words: Sequence[str], style: str) -> list[tuple[str, range]]:
    """The words of the normalized text, each with the positions of the given words that it came from.

    "twenty one" becomes one word from two, and "won't" two words from one.
    """
    whole = normalize(" ".join(words), style).split() if style != "none" else list(words)
    if style == "none" or not whole:
        return [(word, range(at, at + 1)) for at, word in enumerate(whole)]
    alone = [(piece, at) for at, word in enumerate(words) for piece in _pieces(word, style)]
    origins = [at for _, at in alone] or [0]
    sources = [range(0)] * len(whole)
    changed_from = changed_to = 0
    for same in Indel.opcodes([piece for piece, _ in alone], whole).as_matching_blocks():
        first = min(changed_from, len(origins) - 1)
        stretch = range(origins[first], origins[max(first, same.a - 1)] + 1)
        sources[changed_to : same.b] = [stretch] * (same.b - changed_to)
        sources[same.b : same.b + same.size] = [range(at, at + 1) for at in origins[same.a : same.a + same.size]]
        changed_from, changed_to = same.a + same.size, same.b + same.size
    return list(zip(whole, sources, strict=True))


@lru_cache(2**16)
def _pieces(word: str, style: str) -> list[str]:
    return normalize(word, style).split()


@cache
def _normalizer(style: str) -> Callable[[str], str]:
    from whisper_normalizer.basic import BasicTextNormalizer
    from whisper_normalizer.english import EnglishTextNormalizer

    normalizer: Callable[[str], str] = (
        BasicTextNormalizer(preserve_marks=True) if style == "basic" else EnglishTextNormalizer()
    )
    return normalizer


def _english_with_marks(text: str) -> str:
    """Each mark passes through the normalizer disguised as a letter that the text lacks."""
    text = unicodedata.normalize("NFD", text)
    present = set(unicodedata.normalize("NFKD", text))
    marks = [ord(it) for it in present if unicodedata.category(it)[0] == "M"]
    disguises = dict(zip(marks, (it for it in count(_RARE_LETTERS) if chr(it) not in present), strict=False))
    text = unicodedata.normalize("NFKD", text).translate(disguises)
    return _normalizer("english")(text).translate({letter: mark for mark, letter in disguises.items()})
