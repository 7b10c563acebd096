"""What each column of a CTC matrix writes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lattice_store.support.compiled import Ints
from lattice_store.support.errors import InputError

# A column writes nothing, ends a word, adds to a word, or (a word piece) ends a word and begins the next.
BLANK, SEPARATOR, INNER, INITIAL = range(4)

_BLANK_NAME = re.compile(r"|[<\[](pad|blank|blk|b|ctc|ctc[_-]?blank|eps|epsilon)[>\]]|blank_token|ctc[_-]blank", re.I)
_BLANK_SIGNS = ("_", "-", "ε", "∅", "~", "*", "^", "%", "#")  # a blank only as the first or the last token
_SPACE_NAME = re.compile(r"\s|[<\[](space|spc|sp)[>\]]", re.I)
_MARKUP = re.compile(r"<[^<>\s]+>|\[[^\[\]\s]+\]|#\d+|⁇")  # <s>, [UNK], k2's #0: these write nothing either
_PIECE_MARKS = "▁Ġ"
# The character for each byte: its own if Latin-1 prints it, and else the next from U+0100.
_UNPRINTED = [it for it in range(256) if it <= 32 or 127 <= it <= 160 or it == 173]
_BYTES = "".join(chr(256 + _UNPRINTED.index(it) if it in _UNPRINTED else it) for it in range(256))


@dataclass(frozen=True, eq=False)
class Alphabet:
    """Make one with `alphabet_of`."""

    texts: tuple[str, ...]  # without a word piece's mark; empty for a blank or a separator
    roles: Ints
    is_bytes: bool = False  # each character of `texts` stands for a byte of UTF-8, as in GPT-2's vocabulary

    def decoded(self, spelling: str) -> str:
        return bytes(map(_BYTES.index, spelling)).decode(errors="replace") if self.is_bytes else spelling

    def encoded(self, word: str) -> str:
        return "".join(_BYTES[it] for it in word.encode(errors="replace")) if self.is_bytes else word

    @cached_property
    def has_both_cases(self) -> bool:
        letters = "".join(self.texts)
        upper, lower = sum(map(str.isupper, letters)), sum(map(str.islower, letters))
        return min(upper, lower) > 1  # an alphabet of capitals may still hold ß

    @cached_property
    def spells_one_way(self) -> bool:
        written = [text for text in self.texts if text]
        return len(set(written)) == len(written) == len("".join(written))

    @cached_property
    def codes(self) -> tuple[Ints, Ints]:
        """The code points of column `c` are `codes[first[c]:first[c + 1]]`. Returns (first, codes)."""
        return code_points(self.texts)

    @cached_property
    def lower_codes(self) -> tuple[Ints, Ints]:
        return code_points([text.lower() for text in self.texts])


def code_points(texts: Sequence[str]) -> tuple[Ints, Ints]:
    first = np.append(0, np.cumsum(np.fromiter(map(len, texts), np.int64, len(texts)))).astype(np.int32)
    return first, np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), dtype="<i4").astype(np.int32)


def named_blank(tokens: Sequence[str]) -> int | None:
    """The first token that is called a blank."""
    return next((column for column, token in enumerate(tokens) if _BLANK_NAME.fullmatch(token)), None)


def may_be_blank(token: str) -> bool:
    return token in _BLANK_SIGNS or bool(_MARKUP.fullmatch(token) and not _SPACE_NAME.fullmatch(token))


def is_markup(token: str) -> bool:
    return bool(_MARKUP.fullmatch(token))


@lru_cache(maxsize=8)
def alphabet_of(tokens: tuple[str, ...], blank: int, separator: str | None = None) -> Alphabet:
    """`tokens` has one for each column. `separator` is a token, or `none` (the matrix is one word), or `each` (every
    token is a word); by default it is a space, `|`, or the marks of word pieces."""
    letters = {column: token for column, token in enumerate(tokens) if column != blank and token}
    separators = _separators(letters, separator)
    letters = {column: it for column, it in letters.items() if column not in separators and not is_markup(it)}
    if not letters:
        raise InputError("no token writes a letter; check --tokens")
    if any(len(token) > 2 and token.endswith(("@@", "</w>")) for token in letters.values()):
        raise InputError("the word pieces are marked at their end (@@ or </w>); only ▁, Ġ and ## at the start are read")
    has_hashes = any(len(token) > 2 and token.startswith("##") for token in letters.values())
    texts, roles = [""] * len(tokens), np.full(len(tokens), BLANK, dtype=np.int32)
    roles[separators] = SEPARATOR
    for column, token in letters.items():
        is_marked = len(token) > 1 and (token[0] in _PIECE_MARKS or token[0].isspace())
        text = token[1:] if is_marked else token.removeprefix("##") if has_hashes and len(token) > 2 else token
        texts[column] = "".join(text.replace("▁", " ").split())
        is_initial = is_marked or separator == "each" or (has_hashes and text == token)
        roles[column] = SEPARATOR if not texts[column] else INITIAL if is_initial else INNER
    if separator is None and not np.isin(roles, (SEPARATOR, INITIAL)).any():
        raise InputError(
            "no token is a space, | or a marked word piece, so it is not clear where words end; give --separator "
            "TOKEN, or --separator none if a matrix is one word, or --separator each if every token is a word"
        )
    is_bytes = any(len(it) > 1 and it[0] == "Ġ" for it in letters.values()) and set("".join(texts)) <= set(_BYTES)
    return Alphabet(tuple(texts), roles, is_bytes)


def _separators(letters: dict[int, str], separator: str | None) -> list[int]:
    spaces = [column for column, token in letters.items() if _SPACE_NAME.fullmatch(token) or token == "▁"]
    if separator in ("none", "each"):
        return spaces
    if separator is not None:
        if separator not in letters.values():
            raise InputError(f"--separator is '{separator}', which is not a token; give a token, none or each")
        return [*spaces, *(column for column, token in letters.items() if token == separator)]
    if any(len(token) > 1 and token[0] in _PIECE_MARKS for token in letters.values()):
        return [*spaces, *(column for column, token in letters.items() if token == "Ġ")]
    return spaces or [column for column, token in letters.items() if token == "|"]  # beside a space, | is a sign
