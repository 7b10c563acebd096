"""The meanings of one phrase: Earley's algorithm on its words, with the tags so far in each item."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

from lattice_store.grammar.rules import END, Grammar

MAX_MEANINGS = 16  # of one phrase in one category; an ambiguous repeat would have exponentially many


class _Item(NamedTuple):
    node: int
    call: tuple[int, int]  # the first node of its rule, and the position at which that began
    meaning: str


def meanings_of(grammar: Grammar, category: str, words: Sequence[str]) -> list[str]:
    """In dictionary order. A meaning is the tags along one parse, joined by spaces."""
    whole = grammar.categories[category], 0
    waiting: dict[tuple[int, int], list[_Item]] = defaultdict(list)  # by call, as they go on after it
    agenda = deque([_Item(whole[0], whole, "")])
    for position, word in enumerate([*words, ""]):
        found: dict[tuple[int, tuple[int, int]], list[str]] = defaultdict(list)
        scanned: deque[_Item] = deque()
        while agenda:
            number, call, meaning = agenda.popleft()
            known, node = found[number, call], grammar.nodes[number]
            if meaning in known or len(known) == MAX_MEANINGS:
                continue
            known.append(meaning)
            meaning = _joined(meaning, node.tag or "")
            scanned.extend(_Item(after, call, meaning) for after in node.words.get(word, ()))
            agenda.extend(_Item(after, call, meaning) for after in node.jumps)
            for start, back in node.calls:
                inner = start, position
                waiting[inner].append(_Item(back, call, meaning))
                agenda.append(_Item(start, inner, ""))
                agenda.extend(_Item(back, call, _joined(meaning, empty)) for empty in found[END, inner])
            if number == END:
                agenda.extend(_Item(it.node, it.call, _joined(it.meaning, meaning)) for it in waiting[call])
        agenda = scanned
    return sorted(found[END, whole])


def _joined(before: str, after: str) -> str:
    return f"{before} {after}" if before and after else before or after
