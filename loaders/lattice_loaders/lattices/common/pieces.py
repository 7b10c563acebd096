"""Join the subword pieces of a lattice into words."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from lattice_loaders.lattices.common.arcs import Arcs
from lattice_loaders.opening.limits import MAX_JOINED_ARCS
from lattice_store.evaluation.word_boundaries import CONVENTIONS
from lattice_store.model.annotations import OWN_CONFIDENCES, annotation_rows
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import InputError

_Notes = dict[str, Any]
_ANY_MARK = re.compile("|".join(map(re.escape, CONVENTIONS)))
PLAIN_MARKS = ("\u2581", "@@", "</w>", "<w>", "<space>")  # no word has these
_MORPH = re.compile(r"(\+|##)?[^\W\d_]+\+?")
_LEAST_EVIDENT_SHARE = 0.1


def piece_mark(lattice: Lattice, *, if_evident: bool = False) -> str | None:
    """The mark that most of its arcs have. One that words have too, as `A+` does, must be common to be evident."""
    if not _ANY_MARK.search(" ".join(lattice.words)):
        return None
    arcs = np.bincount(lattice.word[lattice.word != PAUSE], minlength=len(lattice.words))
    counts = {mark: arcs[_have(lattice, f"{it.before}|{it.after}")].sum() for mark, it in CONVENTIONS.items()}
    mark = max(counts, key=counts.__getitem__)
    if if_evident and mark not in PLAIN_MARKS:
        count = arcs[[mark in it and bool(_MORPH.fullmatch(it)) and it.islower() for it in lattice.words]].sum()
        is_common = count >= max(_LEAST_EVIDENT_SHARE * arcs.sum(), 1 + (mark == "+"))
        return mark if is_common and "written" not in lattice.annotations else None
    return mark if counts[mark] else None


def lists_pieces(vocabulary: Collection[str], mark: str) -> bool:
    """Whether a model is one of pieces. One of words may list a few with the mark too."""
    if mark in ("<w>", "<space>"):
        return mark in vocabulary
    return sum(mark in it for it in islice(vocabulary, 0, None, 1 + len(vocabulary) // 2000)) > 0.02 * min(
        len(vocabulary), 2000
    )


def with_pieces_joined(lattice: Lattice, reading: Reading) -> Lattice:
    """The same paths with the same scores, in which an arc is a whole word.

    A gap's mark may be on the piece before it or after it. So a new state is an old one, together with whether the
    last piece was marked; it is left only by pieces that then start a word.
    """
    if (mark := piece_mark(lattice)) is None:
        return lattice
    convention = CONVENTIONS[mark]
    before, after = _have(lattice, convention.before), _have(lattice, convention.after)
    texts = [
        word.removeprefix(mark if is_before else "").removesuffix(mark if is_after else "")
        for word, is_before, is_after in zip(lattice.words, before, after, strict=True)
    ]
    columns = lattice.target, lattice.word, lattice.acoustic, lattice.lm, np.arange(lattice.arc_count)
    rows, first = list(zip(*(it.tolist() for it in columns), strict=True)), lattice.first_arc.tolist()
    arcs, finals, notes = Arcs(), {}, annotation_rows(lattice, ("speaker", "estimated_times", *OWN_CONFIDENCES))
    states: dict[tuple[int, bool | None], int] = {}
    waiting: list[tuple[int, bool | None]] = []

    def state_of(old: int, is_marked: bool | None) -> int:  # None before the first piece
        if (key := (old, None if old == lattice.state_count - 1 else is_marked)) not in states:
            states[key] = arcs.new_state(lattice.time_seconds[old])
            waiting.append(key)
        return states[key]

    def starts_word(is_marked: bool | None, word: int) -> bool:
        return is_marked is None or (is_marked or before[word]) == convention.marks_boundaries

    state_of(0, None)
    steps = 0
    while waiting:
        old, was_marked = key = waiting.pop()
        if old == lattice.state_count - 1:
            finals[states[key]] = 0.0, 0.0
        begun: list[tuple[int, bool | None, str | None, float, float, _Notes]] = [(old, was_marked, None, 0.0, 0.0, {})]
        while begun:
            at, is_marked, text, acoustic, lm, noted = begun.pop()
            for target, word, more_acoustic, more_lm, arc in rows[first[at] : first[at + 1]]:
                scores = acoustic + more_acoustic, lm + more_lm
                if word == PAUSE and text is None:
                    arcs.add(states[key], state_of(target, is_marked), None, *scores)
                elif word == PAUSE:
                    begun.append((target, is_marked, text, *scores, noted))
                elif starts_word(is_marked, word) == (text is None):
                    longer = (text or "") + texts[word]
                    joined = _joined_notes(noted, notes[arc])
                    arcs.add(states[key], state_of(target, after[word]), longer, *scores, joined)
                    begun.append((target, after[word], longer, *scores, joined))
            if (steps := steps + first[at + 1] - first[at]) > MAX_JOINED_ARCS:
                problem = f"joining its pieces takes over {MAX_JOINED_ARCS:,} arcs, which is the limit"
                raise InputError(f"{problem}; cut the lattice down first with `export --prune-beam`")
    words = arcs.build(lattice.id, reading, finals, scales=lattice.scales)
    return replace(words, origin=replace(lattice.origin, piece_mark=mark))


def _joined_notes(before: _Notes, piece: _Notes) -> _Notes:
    """A word is as sure as its least sure piece."""
    return piece | before | {it: min(piece[it], before[it]) for it in OWN_CONFIDENCES if it in piece and it in before}


def _have(lattice: Lattice, pattern: str) -> list[bool]:
    return [re.fullmatch(pattern, word) is not None for word in lattice.words]
