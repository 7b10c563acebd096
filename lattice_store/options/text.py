"""How text to train on or to tag is read."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from typing import Literal, get_args

from lattice_store.model.language_model import UNKNOWN_SPELLINGS
from lattice_store.options.handwriting import TagSet
from lattice_store.options.ngrams import check_choice


@dataclass(frozen=True)
class TextReading:
    encoding: str | None = None
    case: Literal["lower", "upper"] | None = None
    drop_punctuation: bool = False  # leave out the tokens that hold no letter and no digit
    tags: TagSet = "penn"  # the column of CoNLL-U

    def __post_init__(self) -> None:
        check_choice("tag set", self.tags, get_args(TagSet))
        check_choice("case", self.case or "lower", ("lower", "upper"))

    def spelling(self, word: str) -> str | None:
        """The word as it is counted, or None if it is left out."""
        if word in UNKNOWN_SPELLINGS:
            return UNKNOWN_SPELLINGS[0]
        if self.drop_punctuation and not any(map(str.isalnum, word)):
            return None
        return word if self.case is None else unicodedata.normalize("NFC", getattr(word, self.case)())
