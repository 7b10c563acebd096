"""Python Lattice Format, as Moses, cdec and Joshua read it: a lattice a line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

from lattice_loaders.lattices.common.arcs import Arcs, are_probabilities, attempt, log_of_score
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, InputError

_TEXT = r"""(?:'(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+")"""
_ARC = re.compile(rf"[\s,]*+\(\s*+u?({_TEXT})\s*+,((?:{_TEXT}|[^()'\"])*+)\)")
_FEATURE_NAME = re.compile(rf"{_TEXT}\s*:|[{{}}]")
_SPARSE_FEATURE = re.compile(r"(?<![^\s,])[^\s,]+=([^\s,=]+)")  # Moses: name=value, a log even among probabilities
_OPEN, _CLOSE = re.compile(r"[\s,]*+\("), re.compile(r"[\s,]*+\)")
_START = re.compile(r"""\(\s*\(\s*\(\s*u?['"]""")
_LATTICE_LINE = re.compile(r"\s*\(\s*[()]")


def matches(file: InputFile) -> bool:
    return file.sample_lines[:1] == ["()"] or any(_START.match(line) for line in file.sample_lines[:5])


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    scores: list[float] = []
    for arc in _ARC.finditer(file.sample[:20_000]):
        with suppress(InputError):
            scores += _numbers(file, 0, arc[2])[0]
    is_plain = are_probabilities(file.name, scores, reading)
    for line, text in file.lines():
        lattice_id = f"{file.stem}-{line}"
        yield attempt(file.name, line, lattice_id, _lattice, file, line, text, lattice_id, is_plain, reading)


def _lattice(file: InputFile, line: int, text: str, lattice_id: str, is_plain: bool, reading: Reading) -> Lattice:
    arcs = Arcs()
    start = arcs.state(0)
    if not _LATTICE_LINE.match(text):  # a plain sentence, or an empty one
        return arcs.build(lattice_id, reading, arcs.add_slot(start, [(split_fields(text), 0.0, 0.0)]))
    at, node, farthest = text.index("(") + 1, 0, 0
    while opened := _OPEN.match(text, at):
        at = opened.end()
        while arc := _ARC.match(text, at):
            scores, sparse, distance = _numbers(file, line, arc[2])
            acoustic = sparse + sum(log_of_score(file.name, line, score) if is_plain else score for score in scores)
            arcs.add(arcs.state(node), arcs.state(node + distance), re.sub(r"\\(.)", r"\1", arc[1][1:-1]), acoustic)
            at, farthest = arc.end(), max(farthest, node + distance)
        if not (closed := _CLOSE.match(text, at)):
            raise _unexpected(file, line, text, at)
        at, node = closed.end(), node + 1
    if not (closed := _CLOSE.match(text, at)) or text[closed.end() :].strip(" \t,"):
        raise _unexpected(file, line, text, at)
    if farthest > node:
        raise file.error(line, f"an arc leads to node {farthest}, past the last node, {node}; correct its distance")
    return arcs.build(lattice_id, reading, arcs.state(node))


def _numbers(file: InputFile, line: int, text: str) -> tuple[list[float], float, int]:
    """An arc's scores, the sum of its sparse features, and its distance, from what follows its word."""
    text = _FEATURE_NAME.sub("", text)
    sparse = sum(file.number(line, value, "a feature's value") for value in _SPARSE_FEATURE.findall(text))
    *scores, distance = _SPARSE_FEATURE.sub("", text).replace(",", " ").split() or [""]
    if not file.count(line, distance, "an arc's distance"):
        raise file.error(line, "an arc has the distance 0, which makes a cycle; give 1 or more")
    return [file.number(line, score, "a score") for score in scores], sparse, int(distance)


def _unexpected(file: InputFile, line: int, text: str, at: int) -> InputError:
    found = quoted(text[at : at + 100]) if text[at:].strip() else "the end of the line"
    return file.error(
        line, f"expected ('word', score, distance) or `)` at column {at + 1}, found {found}; is it whole?"
    )
