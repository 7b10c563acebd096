"""Compare and filter words of any script."""

import re
import unicodedata

# What Unicode lower-cases to "i" and a combining dot. In every language that has this letter, its small form is "i".
_DOTTED_I = "\u0130"
_APOSTROPHES = re.compile("[\u2019\u2018\u02bc\uff07]")
_SIGNED_NUMBER = re.compile(r"(-|(?<![.])[.])\d")
_TYPED_SPACES = re.compile("[\r\n\u3000]")  # U+3000 is what the space bar types in Chinese and Japanese
# Thai, Lao, Tibetan, Burmese, Khmer, Chinese and Japanese
UNSPACED = re.compile("[\u0e00-\u109f\u1780-\u17ff\u3001-\u30ff\u3400-\u9fff\uff01-\uff9f\U00020000-\U0003ffff]")
HYPHENS = ("-", "\u2010", "\u00ac", "\u2e17", "\u00ad")  # that divide a word at a line's end
_BETWEEN_WORDS = re.compile(r"[\s\u2013-\u2015\u2026]+|-{2,}|\.{2,}")


def in_case(text: str, case: str | None) -> str:
    """The text in "lower" or "upper" case, still composed (NFC); with None, as it is."""
    if case is None:
        return text
    return unicodedata.normalize("NFC", text.replace(_DOTTED_I, "i").lower() if case == "lower" else text.upper())


def fold_case(text: str) -> str:
    """A key that is equal for texts that differ in letter case only."""
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFC", text.casefold().replace("i\u0307", "i"))


def plain_apostrophes(text: str) -> str:
    """With the apostrophes of word processors as the keyboard's, U+0027."""
    return _APOSTROPHES.sub("'", text)


def plain_spaces(text: str) -> str:
    """Running text with what parts its words as ASCII spaces. A no-break space stays, since it joins."""
    return _TYPED_SPACES.sub(" ", text)


def is_punctuation(token: str) -> bool:
    """Whether it has no letter, digit or combining mark. Marks spell the vowels of Indic scripts, among others."""
    return not any(unicodedata.category(it)[0] in "LNM" and not "\ufe00" <= it <= "\ufe0f" for it in token)


def plain_form(written: str) -> str:
    """A word of a transcript as models, search and scoring take it: in lower case, without the punctuation around it.

    "Card," gives "card". What is part of the word stays: "don't", "50%", "-5", "th-", "[music]".
    """
    text = bare_form(written)
    return text.lower() if text.isascii() else in_case(text, "lower")


def bare_form(written: str) -> str:
    """`plain_form`, but in its own letter case."""
    text = written if written.isascii() else plain_apostrophes(written)
    if text.isalnum() or (text[:1] == "[" and text[-1:] == "]"):
        return text
    start, end = 0, len(text)
    while start < end and is_trimmed(text[start]) and not _SIGNED_NUMBER.match(text, start):
        start += 1
    is_fragment = text.endswith(HYPHENS) and text[-2:-1].isalpha()
    while start < end and is_trimmed(text[end - 1]) and not is_fragment:
        end -= 1
    return text[start:end] or text


def bare_words(written: str) -> list[str]:
    """The words in a token, in `bare_form`. Dashes, ellipses and spaces of any kind separate them, and each character
    of a script without spaces is one. Punctuation alone has none."""
    if written.isascii() and written.isalnum():
        return [written]
    pieces = (piece for run in _BETWEEN_WORDS.split(written) for piece in _characters(run))
    return [bare_form(it) for it in pieces if it and not is_mark(it)]


def plain_words(written: str) -> list[str]:
    """`bare_words` in lower case: what scoring compares."""
    return [in_case(it, "lower") for it in bare_words(written)]


def _characters(text: str) -> list[str]:
    """Cut around each character of a script without spaces. Its combining marks stay with it."""
    if not UNSPACED.search(text):
        return [text]
    pieces = [""]
    for it in text:
        if unicodedata.category(it)[0] != "M" and (UNSPACED.match(it) or UNSPACED.match(pieces[-1])):
            pieces.append("")
        pieces[-1] += it
    return pieces


def folded_form(written: str) -> str:
    """Equal for the spellings of a word in any letter case, with any punctuation around it, or with ligatures."""
    return fold_case(bare_form(written))


def is_trimmed(character: str) -> bool:
    return unicodedata.category(character)[0] in "PZ" and character not in "%&#@"


def is_mark(token: str) -> bool:
    """Whether it is punctuation alone. Signs that are read out, such as % and &, are words."""
    return not token.isalnum() and all(unicodedata.category(it)[0] == "P" and it not in "%&#@" for it in token)
