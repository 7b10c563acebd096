"""Praat's TextGrid, long or short. Both forms are one sequence of numbers and strings, with or without names."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_loaders.transcripts.model import Segment, Transcript, Word, by_channel

_VALUE = re.compile(r'"((?:[^"]++|"")*+)"|!.*|\[\d*\]|(?<![\w.])([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)')
_WORD_TIER = re.compile(r"(?:(.+?) - )?\W*(?:words?|ort(?:-mau)?)\W*", re.IGNORECASE)  # "speaker - words" too
_PHONE_TIER = re.compile(r"phon|\bmau\b|\bkan\b|syll|segment", re.IGNORECASE)
_ANNOTATING_SHARE = 0.8
_PAUSES = {"sil", "sp", "spn", "<p:>"}  # of forced aligners


def matches(file: InputFile) -> bool:
    return re.match(r'\s*File type\s*=\s*"ooTextFile[^"]*"\s*(Object class\s*=\s*)?"TextGrid"', file.sample) is not None


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    """The tiers that are named for words; if there are none, each that holds a speaker's text."""
    tiers = [(name, words) for name, words in _interval_tiers(file) if words]
    named = [(match[1], words) for name, words in tiers if (match := _WORD_TIER.fullmatch(name))]
    chosen = named or _speakers([it for it in tiers if not _PHONE_TIER.search(it[0])])
    if tiers and not chosen:
        raise file.error(
            None, f"has no tier of words, only {quoted(', '.join(it for it, _ in tiers))}; name one `words`"
        )
    chosen = [it for it in chosen if it[0]] or chosen[:1]
    words = [word._replace(speaker=speaker) for speaker, words in chosen for word in words]
    words.sort(key=lambda it: it.start_seconds or 0.0)
    return by_channel(file.stem, [Segment(words)])


def _speakers(tiers: list[tuple[str, list[Word]]]) -> list[tuple[str | None, list[Word]]]:
    """A tier that lies mostly over the same times as an earlier one annotates it, as a translation does."""
    kept: list[tuple[str | None, list[Word]]] = []
    for name, words in tiers:
        if not any(_share_within(words, others) > _ANNOTATING_SHARE for _, others in kept):
            kept.append((name, words))
    return kept if len(kept) > 1 else [(None, words) for _, words in kept]


def _share_within(words: list[Word], others: list[Word]) -> float:
    """Of their time."""
    own, other = (np.array([it[1:3] for it in tier], np.float64) for tier in (words, others))
    passed = np.cumsum(np.diff(other, prepend=other[:, :1]))  # the other tier's time, by each of its bounds
    return float(np.diff(np.interp(own, other.ravel(), passed)).sum() / max(np.diff(own).sum(), 1e-9))


def _interval_tiers(file: InputFile) -> Iterator[tuple[str, list[Word]]]:
    text = file.whole_text()
    values = (match for match in _VALUE.finditer(text) if match.lastindex)

    def take(group: int, what: str) -> str:
        match = next(values, None)
        if match is None or match.lastindex != group:
            line = text.count("\n", 0, match.start() if match else len(text) - 1) + 1
            found = quoted(match[0]) if match else "the end of the file"
            raise file.error(line, f"expected {what}, found {found}; save the file again from Praat")
        return match[group].replace('""', '"')

    def number(what: str = "a time") -> float:
        return float(take(2, what))

    take(1, "the file type"), take(1, "the class"), number(), number()
    for _ in range(0 if "<absent>" in text[:200] else int(number("the number of tiers"))):
        kind, name, _, _ = take(1, "the class of a tier"), take(1, "the name of a tier"), number(), number()
        words = []
        for _ in range(int(number("the size of a tier"))):
            start, end = number(), number() if kind == "IntervalTier" else None
            if (written := take(1, "a text in quotes").strip()) and written not in _PAUSES and end is not None:
                words.append(Word(written, start, end))
        yield name, words
