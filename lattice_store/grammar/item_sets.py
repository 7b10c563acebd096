"""Earley's item sets, each built once and shared by all the word strings that lead to it.

An item is a node of the grammar with a *frame*. Where Earley ("An efficient context-free parsing algorithm", 1970)
records the position at which the rule began, a frame records only what waits for that rule, so equal situations get
equal sets wherever they arise. A call that ends its rule keeps the caller's frame, and words that the grammar treats
alike are one class. The sets are thus the states of a deterministic automaton, which grows as lattices ask for it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from lattice_store.grammar.rules import END, Call, Grammar

OUTSIDE = 0  # the set before the first word of a phrase
DEAD, UNKNOWN = -1, -2  # in the place of a following set
_BYTES_PER_ITEM = 150

# A node and a frame. While a set is being closed, the frame of a rule that begins in it is ~(the rule's first node).
_Item = tuple[int, int]


class ItemSets:
    """Not safe to share between threads."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self._onward = _without_detours(grammar)
        self._calls = [{Call(it.start, self._onward[it.back]) for it in node.calls} for node in grammar.nodes]
        self._nullable = _nullable_nodes(grammar)
        self.word_class, self._class_words = self._word_classes()
        self.clear()

    def clear(self) -> None:
        """Forget every set but the first."""
        self._names = list(self.grammar.categories)  # frame `n` is the whole phrase of category `n`
        self._waiting: list[list[_Item]] = [[] for _ in self._names]  # by frame
        self._frames: dict[tuple[int, frozenset[tuple[int, _Item]]], int] = {}
        self._numbers: dict[frozenset[_Item], int] = {}
        self._completed: dict[tuple[int, int], tuple[str, ...]] = {}
        self.items_made = 0
        self._sets = [self._close([(start, frame) for frame, start in enumerate(self.grammar.categories.values())])[0]]
        self.following = np.full((1, len(self._class_words)), UNKNOWN, dtype=np.int32)  # by set and word class
        self.completes = np.zeros(self.following.shape, dtype=np.bool_)  # whether that word ends a phrase

    @property
    def size_bytes(self) -> int:
        return self.items_made * _BYTES_PER_ITEM + self.following.nbytes + self.completes.nbytes

    def step(self, item_set: int, word_class: int) -> tuple[int, tuple[str, ...]]:
        """The set after a word, or DEAD, and the categories of the phrases that end with the word."""
        if (item_set, word_class) not in self._completed:
            nodes, word = self.grammar.nodes, self._class_words[word_class]
            items, categories = self._close(
                [(after, frame) for node, frame in self._sets[item_set] for after in nodes[node].words.get(word, ())]
            )
            following = self._number_of(items) if items else DEAD
            self.following[item_set, word_class], self.completes[item_set, word_class] = following, bool(categories)
            self._completed[item_set, word_class] = categories
        return int(self.following[item_set, word_class]), self._completed[item_set, word_class]

    def phrases_from(self, words: Sequence[str], first: int) -> Iterator[tuple[int, tuple[str, ...]]]:
        """The end and the categories of each phrase that begins at `words[first]`."""
        item_set = OUTSIDE
        for at in range(first, len(words)):
            item_set, categories = self.step(item_set, self.word_class.get(words[at], 0))
            if categories:
                yield at + 1, categories
            if item_set == DEAD:
                return

    def _number_of(self, items: frozenset[_Item]) -> int:
        number = self._numbers.setdefault(items, len(self._sets))
        if number == len(self._sets):
            self._sets.append(items)
        if number == len(self.following):
            self.following = np.vstack([self.following, np.full_like(self.following, UNKNOWN)])
            self.completes = np.vstack([self.completes, np.zeros_like(self.completes)])
        return number

    def _close(self, agenda: list[_Item]) -> tuple[frozenset[_Item], tuple[str, ...]]:
        """Predict and complete. Gives the items that can read a word, and the categories that are complete."""
        nodes, seen, categories = self.grammar.nodes, set(), set()
        waiting: dict[int, set[_Item]] = defaultdict(set)  # by a frame that begins here
        while agenda:
            node, frame = agenda.pop()
            node = self._onward[node]
            if (node, frame) in seen:
                continue
            seen.add((node, frame))
            agenda += [(after, frame) for after in nodes[node].jumps]
            for start, back in self._calls[node]:
                if back == END:
                    agenda.append((start, frame))
                    continue
                waiting[~start].add((back, frame))
                agenda += [(start, ~start), (back, frame)] if start in self._nullable else [(start, ~start)]
            if node == END and frame >= 0:
                agenda += self._waiting[frame]
                categories.update(self._names[frame : frame + 1])
        self.items_made += len(seen) + 1
        numbers = self._number_frames(waiting)
        items = frozenset((node, numbers.get(frame, frame)) for node, frame in seen if nodes[node].words)
        return items, tuple(sorted(categories))

    def _number_frames(self, waiting: dict[int, set[_Item]]) -> dict[int, int]:
        """A frame is known by what waits for it, and for the frames of those in turn: left recursion makes cycles."""
        numbers, known = {}, len(self._waiting)
        for frame in waiting:
            group, agenda = {frame}, [frame]
            while agenda:
                callers = {caller for _, caller in waiting[agenda.pop()] if caller < 0} - group
                group |= callers
                agenda += callers
            key = frame, frozenset((member, item) for member in group for item in waiting[member])
            numbers[frame] = self._frames.setdefault(key, len(self._names) + len(self._frames))
            self.items_made += len(key[1])
        for frame, number in numbers.items():
            if number >= known:
                self._waiting.append([(back, numbers.get(caller, caller)) for back, caller in waiting[frame]])
        return numbers

    def _word_classes(self) -> tuple[dict[str, int], list[str]]:
        """Each word's class, and a word of each class. Class 0 is for words that the grammar lacks."""
        uses: dict[str, set[tuple[int, int]]] = defaultdict(set)
        for number, node in enumerate(self.grammar.nodes):
            for word, targets in node.words.items():
                uses[word].update((number, self._onward[target]) for target in targets)
        examples = {frozenset(places): word for word, places in uses.items()}
        classes = {places: number for number, places in enumerate(examples, start=1)}
        return {word: classes[frozenset(places)] for word, places in uses.items()}, ["", *examples.values()]


def _without_detours(grammar: Grammar) -> list[int]:
    """For each node, the first at or after it that does more than add a tag and jump on."""
    onward = list(range(len(grammar.nodes)))
    for number in range(len(onward)):
        passed = [number]
        while len((node := grammar.nodes[onward[passed[-1]]]).jumps) == 1 and not (node.words or node.calls):
            passed.append(node.jumps[0])
        for other in passed:
            onward[other] = onward[passed[-1]]
    return onward


def _nullable_nodes(grammar: Grammar) -> set[int]:
    """The nodes from which a rule can end without reading a word."""
    needs: dict[int, list[tuple[int, int]]] = defaultdict(list)  # given this node and a second one, a third is nullable
    for number, node in enumerate(grammar.nodes):
        for one, other in [*node.calls, *((after, END) for after in node.jumps)]:
            needs[one].append((other, number))
            needs[other].append((one, number))
    nullable, agenda = {END}, [END]
    while agenda:
        for other, number in needs[agenda.pop()]:
            if other in nullable and number not in nullable:
                nullable.add(number)
                agenda.append(number)
    return nullable
