"""Hidden Markov models in TOML, and their observations."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from os import PathLike
from typing import Any

from lattice_loaders.lattices.common.labels import word_of
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields
from lattice_store.hmm.model import Hmm, Transition, Word
from lattice_store.model.lattice_builder import MAX_NAME_CHARACTERS
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure


def read_hmm(path: str | PathLike[str], encoding: str | None = None) -> Hmm:
    with InputFile(path, encoding) as file:
        return _ModelFile(file).model()


def read_observations(
    path: str | PathLike[str], hmm: Hmm, encoding: str | None = None
) -> Iterator[tuple[str, list[str]] | Failure]:
    """The id and the symbols of each line."""
    seen: dict[str, int] = {}
    with InputFile(path, encoding) as file:
        for number, line in file.lines():
            fields = [part for it in split_fields(line) for part in ([it] if it in hmm.symbols else it.split())]
            if not fields:
                continue
            name, *symbols = fields
            if problem := _problem_with(hmm, name, symbols, seen.get(name)):
                yield Failure(name, str(file.error(number, problem)))
            else:
                yield name, symbols
            seen.setdefault(name, number)
        if not seen:
            raise file.error(None, "holds no observations; write an id and its symbols on each line")


def _problem_with(hmm: Hmm, name: str, symbols: list[str], earlier_line: int | None) -> str | None:
    if len(name) > MAX_NAME_CHARACTERS:
        return f"the id has {len(name):,} characters; use at most {MAX_NAME_CHARACTERS}, then a space and the symbols"
    if earlier_line is not None:
        return f"line {earlier_line} has the id {quoted(name)} too; begin each line with an id of its own"
    for place, symbol in enumerate(symbols, start=1):
        if symbol not in hmm.symbols:
            known = quoted(" ".join(sorted(hmm.symbols)))
            return f"observation {place} of {name} is the unknown symbol {quoted(symbol)}; use one of {known}"
    return None


class _ModelFile:
    def __init__(self, file: InputFile) -> None:
        self._file = file
        self._text = file.whole_text()

    def model(self) -> Hmm:
        try:
            document = tomllib.loads(self._text)
        except (ValueError, RecursionError) as error:
            line = re.search(r"at line (\d+)", str(error))
            raise self._file.error(line and int(line[1]), f"is not TOML: {error}; correct the model") from None
        self._check_keys(document, ("boundary", "transitions", "words"), (), "the model", None)
        boundary, transitions, words = document["boundary"], document["transitions"], document["words"]
        for key, kind, wanted in (
            ("boundary", str, "a state's name in quotes"),
            ("transitions", list, "a list of tables"),
            ("words", dict, "a table of words with their states"),
        ):
            if not (isinstance(document[key], kind) and document[key]):
                raise self._file.error(self._line_of(key), f"{key} is {quoted(str(document[key]))}; give {wanted}")
        lines: Sequence[int | None] = self._lines_of("from")
        lines = lines if len(lines) == len(transitions) else [None] * len(transitions)
        read = tuple(map(self._transition, transitions, lines))
        self._check_null_cycles(read, lines)
        joined = {(transition.source, transition.target) for transition in read}
        return Hmm(boundary, read, tuple(self._word(word, states, boundary, joined) for word, states in words.items()))

    def _transition(self, given: Any, line: int | None) -> Transition:
        what = f"the transition {quoted(str(given))}"
        if not isinstance(given, dict):
            raise self._file.error(line, f"{what} is not a table; write {{ from = ..., to = ..., probability = ... }}")
        self._check_keys(given, ("from", "to", "probability"), ("emissions",), what, line)
        source, target, emissions = given["from"], given["to"], given.get("emissions", {})
        if not (isinstance(source, str) and isinstance(target, str)):
            raise self._file.error(line, f"{what} has a state that is not a name; put the name in quotes")
        what = f"the transition from {source} to {target}"
        if not isinstance(emissions, dict):
            raise self._file.error(line, f"the emissions of {what} are not a table; write {{ symbol = probability }}")
        named = [(what, given["probability"]), *((f"{symbol} on {what}", it) for symbol, it in emissions.items())]
        for name, value in named:
            if type(value) not in (int, float) or not 0 <= value <= 1:
                problem = f"the probability of {name} is {quoted(str(value))}"
                raise self._file.error(line, f"{problem}; give a number from 0 to 1, without quotes")
        return Transition(source, target, given["probability"], emissions or None)

    def _check_null_cycles(self, transitions: Sequence[Transition], lines: Sequence[int | None]) -> None:
        null = {it[:2]: line for it, line in zip(transitions, lines, strict=True) if it.emissions is None}
        sorter: TopologicalSorter[str] = TopologicalSorter()
        for source, target in null:
            sorter.add(target, source)
        try:
            sorter.prepare()
        except CycleError as error:
            cycle = error.args[1]
            problem = f"null transitions form the cycle {' -> '.join(cycle)}; give one of them emissions"
            raise self._file.error(null[cycle[0], cycle[1]], problem) from None

    def _word(self, text: str, states: Any, boundary: str, joined: set[tuple[str, str]]) -> Word:
        if len(split_fields(text)) != 1:
            problem = "is empty or holds a space; join its parts with _"
        elif not (isinstance(states, list) and states and all(isinstance(state, str) for state in states)):
            problem = f'has the states {quoted(str(states))}; give a list of names, such as ["A", "B"]'
        elif boundary in states:
            problem = f"lists the boundary {boundary}; leave it out, since every word begins and ends there"
        elif gap := next((pair for pair in pairwise([boundary, *states, boundary]) if pair not in joined), None):
            problem = f"needs a transition from {gap[0]} to {gap[1]}; add it, or correct the word's states"
        else:
            return Word(word_of(text, Reading()), tuple(states))
        raise self._file.error(self._line_of(text), f"the word {quoted(text)} {problem}")

    def _check_keys(
        self, table: dict[str, Any], needed: tuple[str, ...], optional: tuple[str, ...], what: str, line: int | None
    ) -> None:
        for key in table:
            if key not in needed + optional:
                problem = f"{what} has the unknown key {quoted(key)}; use {', '.join(needed + optional)}"
                raise self._file.error(line or self._line_of(key), problem)
        for key in needed:
            if key not in table:
                raise self._file.error(line, f"{what} has no '{key}'; add it")

    def _lines_of(self, key: str) -> list[int]:
        """Where a key is set. tomllib keeps no line numbers."""
        pattern = re.compile(rf"""(?<![\w-])["']?{re.escape(key)}["']?[ \t]*=""")
        return [number for number, line in enumerate(self._text.split("\n"), 1) for _ in pattern.finditer(_code(line))]

    def _line_of(self, key: str) -> int | None:
        return next(reversed(self._lines_of(key)), None)


def _code(line: str) -> str:
    return line.partition("#")[0]
