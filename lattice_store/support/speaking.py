"""How numbers, signs and titles are said."""

from __future__ import annotations

import re
from contextlib import suppress

TITLES = {"mr": "mister", "mrs": "missus", "dr": "doctor"}
_SIGNS = {"%": "percent", "&": "and", "+": "plus", "°": "degrees"}
_CURRENCIES = {"$": "dollar", "£": "pound", "€": "euro"}
_NUMBER = re.compile(r"([$£€]?)(\d{1,3}(?:,\d{3})+(?!\d)|\d+)(\.\d+)?(st\b|nd\b|rd\b|th\b|'?s\b)?")
_SAID_OTHERWISE = re.compile(rf"\d|[%&+°$£€]|\b(?:{'|'.join(TITLES)})\b", re.IGNORECASE)
_MOST_DIGITS = 15


def depends_on_language(text: str) -> bool:
    return _SAID_OTHERWISE.search(text) is not None


def languages_with_numbers() -> list[str]:
    from num2words import CONVERTER_CLASSES

    return [it for it in CONVERTER_CLASSES if "_" not in it]


def spoken_forms(word: str, language: str | None) -> list[str]:
    """Other ways to write a word in lower case that are said alike. Only English has more than whole numbers."""
    if language is None or not depends_on_language(word):
        return []
    from num2words import num2words

    forms = []
    digits = word.replace(",", "") if language == "en" and _NUMBER.fullmatch(word) else word
    if digits.isascii() and digits.isdigit() and len(digits) <= _MOST_DIGITS and (digits[0] != "0" or digits == "0"):
        for kind in ("cardinal", "year")[: 1 + (len(word) == 4)]:
            with suppress(Exception):  # its languages raise all kinds of error for what they lack
                forms.append(str(num2words(int(digits), lang=language, to=kind)))
    if language == "en":
        if word in _CURRENCIES:
            return [_CURRENCIES[word], f"{_CURRENCIES[word]}s"]
        forms.append(TITLES.get(word) or spelled_out(word))
        forms += [it.replace(" and ", " ") for it in forms]
        forms += [re.sub("^one (?=hundred|thousand|[mb]illion)", "a ", it) for it in forms]
    return forms


def spelled_out(text: str) -> str:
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
