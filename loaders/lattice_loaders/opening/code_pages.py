"""Find how text is encoded."""

import codecs
import math
import re
import string
import unicodedata
import warnings
from contextlib import suppress
from typing import NamedTuple

from lattice_store.support.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = "cp1252"
_CENTRAL = "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ"
# For each page of Latin letters, the letters beyond ASCII of each language that is written in it.
_ALPHABETS = {
    _WESTERN: "àâçéèêëîïôœùûü äöüßé áéíñóúü áàâãçéêíóôõúü àèéìòù àçèéíïòóúü åäöé åæøé áðéíóúýþæö éèëïöü",
    "cp1250": _CENTRAL,
    "iso8859_2": _CENTRAL,
    "cp1254": "âçğ\u0131îöşûü\u0307",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
}
_OTHER_ALPHABETS = "cp1251", "koi8_u", "cp1253", "cp1255", "cp1256", "cp874"
# For each East Asian page, the bytes at which the rare characters of its core standard begin, and that standard.
_EAST_ASIAN = {
    "gb18030": (b"\xd8", "gb2312"),
    "cp932": (b"\xd0", "euc_jp"),
    "euc_jis_2004": (b"\xd0", "euc_jp"),
    "big5hkscs": (b"\xc6\xa1", "big5"),
    "cp949": (b"\xc9", "euc_kr"),
}
_RARER = {"iso8859_2", "cp1257"}  # than the pages that they resemble
_WESTERN_LEAD = 4.0  # the commonest page keeps its lead until there are many words
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][\x80-\xff@-~]*|[a-z]{2,}")
_SIGNS_IN_WORDS = "\u2019\u2013\u2014\u2026·\u00b4\u00a0\u00ad"
_SIGNS_AROUND_WORDS = _SIGNS_IN_WORDS + "\u2018\u201c\u201d\u201e«»¡¿°€£®©™"
_WORDS_WEIGHED = 3000
_NEAR_SHARE = 0.2  # of the best weight, for a page to be named as a rival
_MOST_STRAYS = 0.05  # of the letters, from names and loanwords


class Guess(NamedTuple):
    encoding: str
    example: str  # a word as it reads in that encoding


def checked_encoding(name: str) -> str:
    """Python's own name for an encoding that the user gave."""
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"--encoding {name} is not known; use a name such as utf-8, cp1252 or latin-1") from None
    return codecs.lookup(name).name


def evident_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2], head[1:2000:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > 0.4 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    return None


def guess_code_pages(data: bytes) -> list[Guess]:
    """The likeliest encoding of bytes that are not UTF-8, then up to two that read otherwise and fit about as well.

    chardet's language models weigh the words alone, since numbers and markup would drown them. A few words say little
    to those models, so a reading must first spell words of one language.
    """
    start = re.search(rb"[\x80-\xff]", data)
    words = _WORD.findall(data, max(0, start.start() - 200) if start else 0)
    marked = list(dict.fromkeys(word for word in words if not word.isascii()))[:_WORDS_WEIGHED]
    readings = {}
    for page in (*_ALPHABETS, *_OTHER_ALPHABETS, *_EAST_ASIAN):
        with suppress(UnicodeDecodeError):
            data.decode(page)
            readings[page] = [word.decode(page, errors="ignore") for word in marked]
    if not readings or not marked:
        return [Guess("latin-1", "")]
    weight = _weights([*words[:_WORDS_WEIGHED], *marked], readings)
    best, *rest = sorted(weight, key=weight.__getitem__, reverse=True)
    distinct = {tuple(readings[page]): page for page in reversed(rest) if _NEAR_SHARE * weight[best] < weight[page]}
    rivals = [page for page in rest if page in distinct.values() and readings[page] != readings[best]][:2]
    differing = (at for at in range(len(marked)) if rivals and readings[rivals[0]][at] != readings[best][at])
    shown = next(differing, 0)
    return [Guess(page, readings[page][shown][:20]) for page in (best, *rivals)]


def _weights(words: list[bytes], readings: dict[str, list[str]]) -> dict[str, float]:
    import chardet

    sample = b" ".join([*words, b""])
    prior = {page: 0.6 if page in _RARER else 1.0 for page, texts in readings.items() if _spells_words(page, texts)}
    prior = prior or dict.fromkeys(readings, 1.0)
    if western := readings.get(_WESTERN):
        if _WESTERN in prior and not re.search("[ðþýÐÞÝ]", "".join(western)):  # Icelandic, or likelier Turkish
            prior[_WESTERN] += _WESTERN_LEAD / math.sqrt(len(words))
        elif not any(map(_has_stray_sign, western)) and not re.search(rb"[\x80-\xff]{3}", sample):
            prior[_WESTERN] = 1.0  # names and loanwords of several languages
        if _WESTERN in prior and not re.search(rb"[\x80-\xff]{2}", sample):  # lone accents are no other script
            prior = {page: share for page, share in prior.items() if page in _ALPHABETS or page == "cp932"}
    with warnings.catch_warnings(action="ignore"):
        ranking = chardet.detect_all(sample, ignore_threshold=True, include_encodings=list(prior), compat_names=False)
    found = {codecs.lookup(name).name: it["confidence"] for it in ranking if (name := it["encoding"])}
    return {page: share * (found.get(codecs.lookup(page).name, 0.0) + 1e-4) for page, share in prior.items()}


def _spells_words(page: str, words: list[str]) -> bool:
    """Whether nearly all are free of stray signs, and of one alphabet."""
    mixed = sum(re.search("[A-Za-z]", word) is not None for word in words)
    if page in _OTHER_ALPHABETS:
        return 2 * (mixed + sum(map(_has_stray_sign, words))) < len(words)
    if page in _EAST_ASIAN:
        first_rare, core = _EAST_ASIAN[page]
        codes = [it.encode(core, errors="ignore") for it in "".join(words) if not it.isascii()]
        rare = sum(not (len(code) == 2 and b"\xa1" < code < first_rare) for code in codes)
        return 5 * rare <= len(codes) and (2 * mixed < len(words) or len(codes) >= 2 * len(words))
    strays = sum(_has_stray_sign(word) or re.search(r"[^\W\0-\x7f]{4}", word) is not None for word in words)
    letters = [it for it in "".join(words).lower() if not it.isascii() and it.isalpha() and it not in "ºª"]
    foreign = min(sum(it not in alphabet for it in letters) for alphabet in _ALPHABETS[page].split())
    return strays <= _MOST_STRAYS * len(words) and foreign <= _MOST_STRAYS * len(letters)


def _has_stray_sign(word: str) -> bool:
    """As `³¹ka` has, and `m²` has not."""
    inside = word.strip(_SIGNS_AROUND_WORDS + string.punctuation)
    kinds = {unicodedata.category(it)[0] for it in inside if not it.isascii() and it not in _SIGNS_IN_WORDS}
    return len(word) > 1 and not kinds <= {"L", "M"} and not re.fullmatch("[a-z]+[²³]", word)
