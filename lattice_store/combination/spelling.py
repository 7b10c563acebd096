"""Between text as it is written (`Mr. Hale, 21,`) and the words of a recognizer that spells everything out."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from lattice_store.combination.pairing import NONE, Said, pair_words
from lattice_store.support.speaking import TITLES, spelled_out
from lattice_store.support.spelling import plain_apostrophes, plain_form

_PART = re.compile(r"[^-\u2013\u2014/]+[-\u2013\u2014/]*")
_AROUND = re.compile(r"(\W*)(.*?)(\W*)", re.DOTALL)


class Speller:
    """Writes another system's words as a lattice with this vocabulary would."""

    def __init__(self, vocabulary: Collection[str], is_english: bool) -> None:
        letters = "".join(vocabulary)
        self._vocabulary = set(vocabulary)
        self._is_upper = 2 * sum(map(str.isupper, vocabulary)) > len(vocabulary)
        self._is_lower = not self._is_upper and 10 * sum(it != it.lower() for it in vocabulary) <= len(vocabulary)
        self._spells_out = is_english and letters.isascii() and not any(map(str.isdigit, letters))
        self._has_punctuation = any(it[-1] in ",?!" for it in vocabulary)

    def respelled(self, words: Sequence[Said]) -> tuple[Said, ...]:
        return tuple(part for word in words for part in self._parts(word))

    def _parts(self, said: Said) -> list[Said]:
        notes = dict(said.annotations)
        written = str(notes.pop("written", said.word))
        pieces = [(written, False)]
        if self._spells_out and self._cased(plain_form(written), written) not in self._vocabulary:
            spelled = spelled_out(plain_apostrophes(written)).split()
            pieces = [(part, at > 0) for text in spelled for at, part in enumerate(_PART.findall(text))]
        parts = []
        for piece, is_joined in pieces:
            plain = plain_form(piece.rstrip("-/") if len(pieces) > 1 else piece)
            if self._spells_out and plain in TITLES and self._cased(plain, piece) not in self._vocabulary:
                plain = TITLES[plain]
            word = self._cased(plain, piece)
            if any(map(str.isalnum, word)) or self._has_punctuation:
                own = notes | {"written": piece} if piece != word else dict(notes)
                parts.append(
                    said._replace(word=word, annotations=tuple((own | {"joined": True} if is_joined else own).items()))
                )
        return parts

    def _cased(self, plain: str, written: str) -> str:
        if self._has_punctuation:
            plain = written
        elif not self._is_lower and (core := punctuated(written)[1]).lower() == plain:
            plain = core
        return plain.upper() if self._is_upper else plain.lower() if self._is_lower else plain


def dressed(words: Sequence[str], model: Sequence[Said]) -> list[tuple[str, bool]]:
    """Each word with the capitals and punctuation of its partner in `model`, and whether it joins the one before."""
    result: list[tuple[str, bool]] = []
    is_first, is_open = True, False  # the next word starts a sentence; the last one ended in a hyphen
    lends_case = any(dict(it.annotations).get("written") for it in model)
    for ours, theirs in pair_words([Said(word) for word in words], model):
        partner = model[theirs] if theirs != NONE else Said("")
        written = str(dict(partner.annotations).get("written", partner.word))
        _, core, closing = punctuated(written)
        closing = "" if core.lower() in TITLES else closing.strip("-/'\"")
        if ours == NONE:
            if result and closing and result[-1][0][-1].isalnum():
                result[-1] = result[-1][0] + closing, result[-1][1]
                is_first = closing[-1] in ".?!"
            continue
        word = words[ours]
        if word != partner.word:
            word = word.lower() if lends_case else word
            is_name = core[:1].isupper() and core.lower().split("'")[0] != "i"
            is_capital = is_name or (lends_case and word.split("'")[0] == "i")
            written = (word[:1].upper() + word[1:] if is_capital else word) + closing
            if theirs == NONE and result and ours == len(words) - 1 and is_first:  # the full stop moves to the end
                written, result[-1] = written + result[-1][0][-1], (result[-1][0][:-1], result[-1][1])
                is_first = False
        if is_first and lends_case:
            written = written[:1].upper() + written[1:]
        result.append((written, is_open))
        is_first, is_open = closing[-1:] in (".", "?", "!"), word == partner.word and _is_open(model, theirs)
    return result


def punctuated(written: str) -> tuple[str, str, str]:
    """The punctuation before a word, the word, and that after it."""
    match = _AROUND.fullmatch(written)
    assert match is not None
    return match[1], match[2], match[3]


def _is_open(model: Sequence[Said], at: int) -> bool:
    return at + 1 < len(model) and bool(dict(model[at + 1].annotations).get("joined"))
