"""Which labels are words."""

from __future__ import annotations

import re

from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.spelling import in_case

SENTENCE_ENDS = frozenset({"</s>", "!sent_end", "!exit", "sent-end"})
_SENTENCE_STARTS = frozenset({"<s>", "!sent_start", "!enter", "sent-start"})
_EMPTY = {"", "!null", "<eps>", "<epsilon>", "*eps*", "*delete*", "\ufffd"}
_PAUSES = {"<sil>", "!sil", "[sil]", "[silence]", "-pau-"}
_NOISES = {"<noise>", "<spoken_noise>", "[noise]", "[speech]", "[vocalized-noise]", "[laughter]", "[cough]", "[breath]"}
_NOT_WORDS = SENTENCE_ENDS | _SENTENCE_STARTS | _EMPTY | _PAUSES | _NOISES
LIKELY_PAUSES = frozenset({"sil", "SIL", "sp", "<sp>", "<#s>"})  # but some are words in written text, or to a model
_SPHINX_FILLER = re.compile(r"\+\+\w+\+\+")
_PRONUNCIATION = re.compile(r"(?<=.)\(\d+\)$")


def word_of(label: str | None, reading: Reading) -> str | None:
    """The word that a label stands for; None for a pause, a filler or a sentence mark."""
    if label is None or (folded := label.lower()) in _NOT_WORDS or ("+" in label and _SPHINX_FILLER.fullmatch(label)):
        return None
    word = label if folded == "<unk>" else in_case(label, reading.case)
    return None if label in reading.silence or word in reading.silence else word


def likely_pauses(lattice: Lattice) -> list[str]:
    """None in a lattice of written or freely spelled words. `SILENCE` is one only among words in lower case."""
    if lattice.origin.lattice_beam is not None or not lattice.annotations.keys().isdisjoint(("written", "box")):
        return []
    shouted = [it for it in ("SILENCE", "SP") if it in lattice.words]
    is_lower = shouted and "".join(it for it in lattice.words if it not in (*shouted, "SIL")).islower()
    return sorted(LIKELY_PAUSES.intersection(lattice.words).union(shouted if is_lower else ()))


def with_standard_mark(label: str) -> str:
    """<s> or </s> for a sentence mark of any toolkit; any other label as it is."""
    folded = label.lower()
    return "<s>" if folded in _SENTENCE_STARTS else "</s>" if folded in SENTENCE_ENDS else label


def without_pronunciation(label: str) -> str:
    """Sphinx writes a word's second pronunciation as `word(2)`."""
    return _PRONUNCIATION.sub("", label) if "(" in label else label
