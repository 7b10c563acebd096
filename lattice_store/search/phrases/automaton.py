"""A phrase's matching automaton over the words of one lattice, by the subset construction (Rabin and Scott, 1959)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from lattice_store.search.phrases.parts import ANY_END, Part

Place = tuple[int, str]  # a part of the phrase, and what is left to read of it
State = frozenset[Place]
NOWHERE: State = frozenset()
ACCEPTED: State = frozenset({(-1, "")})
ACCEPT = -1  # its number; that of NOWHERE is 0


class Pattern:
    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self._entries = [*(frozenset((at, form) for form in part) for at, part in enumerate(parts)), ACCEPTED]

    def after(self, state: State, word: Sequence[Part]) -> State:
        """Where the occurrences that have begun are after one more word."""
        for part in word:
            if not state or state == ACCEPTED:
                break
            state = frozenset(it for place in state for form in part for it in self._advance(place, form))
            state = ACCEPTED if state >= ACCEPTED else state
        return state

    def begun_in(self, word: Sequence[Part]) -> list[tuple[int, State]]:
        """For each part of the word at which the phrase begins: its place, and the state after the word."""
        return [(at, state) for at in range(len(word)) if (state := self.after(self._entries[0], word[at:]))]

    def _advance(self, place: Place, text: str) -> Iterator[Place]:
        at, rest = place
        if rest == text or (rest.endswith(ANY_END) and text.startswith(rest.removesuffix(ANY_END))):
            yield from self._entries[at + 1]
        elif rest.startswith(text):
            yield at, rest[len(text) :]
        elif text.startswith(rest) and at + 1 < len(self.parts):
            for entry in self._entries[at + 1]:
                yield from self._advance(entry, text[len(rest) :])


class Automaton:
    """Its tables have a row for each state, and a column for each of `words`."""

    def __init__(self, phrase: Pattern, words: Sequence[Sequence[Part]], first_states: Iterable[State] = ()) -> None:
        self.states = [NOWHERE]
        self._numbers = {NOWHERE: 0, ACCEPTED: ACCEPT}
        self.starts = list(map(phrase.begun_in, words))
        self.first_start = np.cumsum([0, *map(len, self.starts)])
        self.start_state = np.array([self.number(it) for starts in self.starts for _, it in starts], np.int32)
        begun = [NOWHERE.union(*(it for _, it in starts)) for starts in self.starts]
        for state in first_states:
            self.number(state)
        steps = []
        for state in self.states:  # it grows
            afters = [phrase.after(state, word) for word in words]
            steps.append([(self.number(it), self.number(it | new)) for it, new in zip(afters, begun, strict=True)])
        # The next state, first with no new occurrence, and then with those that begin in the word.
        self.next_state = np.array(steps, np.int32).reshape(len(steps), len(words), 2)

    def number(self, state: State) -> int:
        state = ACCEPTED if state >= ACCEPTED else state
        if state not in self._numbers:
            self._numbers[state] = len(self.states)
            self.states.append(state)
        return self._numbers[state]
