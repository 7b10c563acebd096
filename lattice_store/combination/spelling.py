"""Between text as it is written (`Mr. Hale, 21,`) and the words of a recognizer that spells everything out."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from lattice_store.combination.pairing import NONE, Said, pair_words
from lattice_store.support.spelling import plain_apostrophes, plain_form

_TITLES = {"mr": "mister", "mrs": "missus", "dr": "doctor"}
_SIGNS = {"%": "percent", "&": "and", "+": "plus", "°": "degrees"}
_CURRENCIES = {"$": "dollar", "£": "pound", "€": "euro"}
_NUMBER = re.compile(r"([$£€]?)(\d{1,3}(?:,\d{3})+(?!\d)|\d+)(\.\d+)?(st\b|nd\b|rd\b|th\b|'?s\b)?")
_PART = re.compile(r"[^-\u2013\u2014/]+[-\u2013\u2014/]*")
_AROUND = re.compile(r"(\W*)(.*?)(\W*)", re.DOTALL)
_MOST_DIGITS = 15


class Speller:
    """Writes another system's words as a lattice with this vocabulary would."""

    def __init__(self, vocabulary: Collection[str], is_english: bool = True) -> None:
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
            spelled = _spelled_out(plain_apostrophes(written)).split()
            pieces = [(part, at > 0) for text in spelled for at, part in enumerate(_PART.findall(text))]
        parts = []
        for piece, is_joined in pieces:
            plain = plain_form(piece.rstrip("-/") if len(pieces) > 1 else piece)
            if self._spells_out and plain in _TITLES and self._cased(plain, piece) not in self._vocabulary:
                plain = _TITLES[plain]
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
        closing = "" if core.lower() in _TITLES else closing.strip("-/'\"")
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


def _spelled_out(text: str) -> str:
    for sign, word in _SIGNS.items():
        text = text.replace(sign, f" {word}" if text.rstrip(",.?!").endswith(sign) else f" {word} ")
    text = re.sub(r"(\d):00\b", r"\1", text)
    text = re.sub(r"(\d):0?(\d)", lambda it: f"{it[1]} {'oh ' * (len(it[0]) > 3)}{it[2]}", text)
    return _NUMBER.sub(_number_in_words, text)


def _number_in_words(match: re.Match[str]) -> str:
    from num2words import num2words

    currency, digits, fraction, ending = match.groups(default="")
    whole = digits.replace(",", "")
    if len(whole) > _MOST_DIGITS or (whole[0] == "0" and len(whole) > 1):
        text = " ".join(num2words(int(digit)) for digit in whole)
    else:
        is_year = len(digits) == 4 and 1100 <= int(whole) < 2100 and not currency and not fraction
        kind = "ordinal" if ending in ("st", "nd", "rd", "th") else "year" if is_year else "cardinal"
        text = num2words(int(whole), to=kind).replace(",", "")
    if fraction and not currency:
        text += " point " + " ".join(num2words(int(digit)) for digit in fraction[1:])
    if ending in ("s", "'s"):
        text = text[:-1] + "ies" if text.endswith("y") else text + "s"
    if currency:
        text += f" {_CURRENCIES[currency]}{'s' * (whole != '1')}"
        text += f" {num2words(int(fraction[1:]))}" if fraction[1:].strip("0") and len(fraction) < 4 else ""
    before, after = match.string[: match.start()][-1:], match.string[match.end() :][:1]
    return " " * before.isalpha() + text + " " * after.isalpha()
