"""How words sound, by eSpeak NG, and how common they are, by wordfreq. Both are in the `sound` extra."""

# ruff: noqa: RUF001 (phonetic letters)
from __future__ import annotations

import math
import threading
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from lattice_store.support.reporting import log

_VOICES = {"en": "en-us", "fr": "fr-fr", "zh": "cmn", "no": "nb"}
# Length, tones and spaces go, and sounds that recognizers take for each other become one.
_ALIKE = str.maketrans(
    {"ɐ": "ə", "ʌ": "ə", "ᵻ": "ɪ", "ɾ": "t", "ʔ": "t", "ɚ": "əɹ", "ɜ": "əɹ"} | dict.fromkeys("ː -12345")
)
_LONGEST_LETTERS = 100
_lock = threading.Lock()  # eSpeak has one state
_known: dict[str, dict[str, str]] = {}


def phones_of(words: Sequence[str], language: str | None) -> list[str] | None:
    """A character for each sound. None if the language has no pronunciations."""
    with _lock:
        if language is None or (voice := _voice(language)) is None:
            return None
        known = _known.setdefault(language, {})
        new = [it for it in dict.fromkeys(words) if it not in known]
        for word in new:
            known[word] = "".join(voice.phonemize([word[:_LONGEST_LETTERS]], strip=True)).translate(_ALIKE) or word
        return [known[it] for it in words]


def zipf_of(word: str, language: str | None) -> float:
    """log10 of its count in a billion words: 7.7 for "the", and 0 for an unknown word."""
    return math.log10(_frequencies(language).get(word, 1e-9)) + 9


@cache
def _voice(language: str) -> Any:
    try:
        import espeakng_loader
        from phonemizer.backend import EspeakBackend
        from phonemizer.backend.espeak.wrapper import EspeakWrapper
    except ImportError:
        log.warning('words are compared by spelling; for their sounds, in the checkout run: pip install ".[sound]"')
        return None
    EspeakWrapper.set_library(espeakng_loader.get_library_path())
    EspeakWrapper.set_data_path(espeakng_loader.get_data_path())
    name = _VOICES.get(language, language)
    return EspeakBackend(name, language_switch="remove-flags") if EspeakBackend.is_supported_language(name) else None


@cache
def _frequencies(language: str | None) -> Mapping[str, float]:
    try:
        import wordfreq
    except ImportError:
        return {}
    return wordfreq.get_frequency_dict(language) if language in wordfreq.available_languages() else {}
