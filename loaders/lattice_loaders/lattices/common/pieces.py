"""Join the subword pieces of a lattice into words."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from lattice_loaders.lattices.common.arcs import Arcs
from lattice_loaders.opening.limits import MAX_JOINED_ARCS
from lattice_store.evaluation.word_boundaries import CONVENTIONS
from lattice_store.model.lattice import PAUSE, Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import InputError

_ANY_MARK = re.compile("|".join(map(re.escape, CONVENTIONS)))
_LEAST_EVIDENT_SHARE = 0.1


def piece_mark(lattice: Lattice, *, if_evident: bool = False) -> str | None:
    """The mark that most of its arcs have. It is evident if they are too many to be words such as `A+`."""
    if not _ANY_MARK.search(" ".join(lattice.words)):
        return None
    arcs = np.bincount(lattice.word[lattice.word != PAUSE], minlength=len(lattice.words))
    counts = {mark: arcs[_have(lattice, f"{it.before}|{it.after}")].sum() for mark, it in CONVENTIONS.items()}
    mark = max(counts, key=counts.__getitem__)
    least = max(_LEAST_EVIDENT_SHARE * arcs.sum(), 1 + (mark == "+")) if if_evident else 1
    return mark if counts[mark] >= least else None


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
    columns = lattice.target, lattice.word, lattice.acoustic, lattice.lm
    rows, first = list(zip(*(it.tolist() for it in columns), strict=True)), lattice.first_arc.tolist()
    arcs, finals = Arcs(), {}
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
        begun: list[tuple[int, bool | None, str | None, float, float]] = [(old, was_marked, None, 0.0, 0.0)]
        while begun:
            at, is_marked, text, acoustic, lm = begun.pop()
            for target, word, more_acoustic, more_lm in rows[first[at] : first[at + 1]]:
                scores = acoustic + more_acoustic, lm + more_lm
                if word == PAUSE and text is None:
                    arcs.add(states[key], state_of(target, is_marked), None, *scores)
                elif word == PAUSE:
                    begun.append((target, is_marked, text, *scores))
                elif starts_word(is_marked, word) == (text is None):
                    longer = (text or "") + texts[word]
                    arcs.add(states[key], state_of(target, after[word]), longer, *scores)
                    begun.append((target, after[word], longer, *scores))
            if (steps := steps + first[at + 1] - first[at]) > MAX_JOINED_ARCS:
                problem = f"joining its pieces takes over {MAX_JOINED_ARCS:,} arcs, which is the limit"
                raise InputError(f"{problem}; cut the lattice down first with `export --prune-beam`")
    return replace(arcs.build(lattice.id, reading, finals, scales=lattice.scales), origin=lattice.origin)


def _have(lattice: Lattice, pattern: str) -> list[bool]:
    return [re.fullmatch(pattern, word) is not None for word in lattice.words]
