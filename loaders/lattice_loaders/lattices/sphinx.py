"""The `.lat` files of Sphinx-3 and PocketSphinx. An edge scores the word of the node that it leaves."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from lattice_loaders.lattices.common.arcs import SPHINX_LM_SCALE, Arcs, attempt, frame_shift_of
from lattice_loaders.lattices.common.labels import without_pronunciation, word_of
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields
from lattice_loaders.opening.limits import MAX_ARCS
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.model.scales import Scales
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure

_DEFAULT_LOG_BASE = 1.0001
_FILLER = re.compile(r"\[.+\]")


def matches(file: InputFile) -> bool:
    first = next((line for line in file.sample_lines if not line.startswith("#")), "")
    return re.fullmatch(r"Frames[ \t]+\d+", first) is not None


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    yield attempt(file.name, None, file.stem, _lattice, _Rows(file), reading)


class _Rows:
    """The lines that are not comments. The base of the logarithms is in one that is."""

    def __init__(self, file: InputFile) -> None:
        self.file, self.line, self.log_base = file, 1, _DEFAULT_LOG_BASE
        self._lines = file.lines()

    def next(self) -> list[str]:
        for line, text in self._lines:
            self.line, fields = line, split_fields(text)
            if fields[:2] == ["#", "-logbase"] and fields[2:]:
                self.log_base = self.file.number(self.line, fields[2], "-logbase")
                if not 1 < self.log_base < math.inf:
                    raise self.file.error(self.line, f"-logbase is {fields[2]}; it must be above 1")
            elif fields and not fields[0].startswith("#"):
                return fields
        raise self.file.error(self.line, "the file ends before its `End` line; it is cut short, so write it again")

    def check(self, is_right: bool, wanted: str, fields: list[str]) -> None:
        if not is_right:
            raise self.file.error(
                self.line, f"expected `{wanted}`, found {quoted(' '.join(fields))}; is the file whole?"
            )

    def count(self, text: str) -> int:
        return self.file.count(self.line, text, "a node, a frame or a count")

    def count_after(self, keyword: str, fields: list[str] | None = None) -> int:
        fields = fields or self.next()
        self.check(fields[0] == keyword and len(fields) > 1, f"{keyword} N", fields)
        if (count := self.count(fields[1])) > MAX_ARCS:
            raise self.file.error(self.line, f"{keyword} {count} is over the limit of {MAX_ARCS:,}; split the lattice")
        return count


def _lattice(rows: _Rows, reading: Reading) -> Lattice:
    file, shift = rows.file, frame_shift_of(reading)
    arcs = Arcs()
    nodes: dict[int, tuple[int, str | None, int]] = {}  # the state, the word and its last frame

    def node(number: int) -> tuple[int, str | None, int]:
        if number not in nodes:
            raise file.error(rows.line, f"node {number} is not among the nodes; correct the line")
        return nodes[number]

    rows.count_after("Frames")
    for _ in range(rows.count_after("Nodes")):
        fields = rows.next()
        rows.check(len(fields) >= 5 and fields[0].isdigit(), "node word start first-end last-end", fields)
        word = None if _FILLER.fullmatch(fields[1]) else word_of(without_pronunciation(fields[1]), reading)
        nodes[rows.count(fields[0])] = (
            arcs.new_state(round(rows.count(fields[2]) * shift, 9)),
            word,
            rows.count(fields[4]),
        )
    start, (final, last_word, last_frame) = node(rows.count_after("Initial"))[0], node(rows.count_after("Final"))
    if (fields := rows.next())[0] == "BestSegAscr":
        for _ in range(rows.count_after("BestSegAscr", fields)):
            rows.next()
        fields = rows.next()
    rows.check(fields[0] == "Edges", "Edges", fields)
    while (fields := rows.next())[0] != "End":
        rows.check(len(fields) == 3, "from to score", fields)
        (source, word, _), target = node(rows.count(fields[0])), node(rows.count(fields[1]))[0]
        arcs.add(source, target, word, file.number(rows.line, fields[2], "the score") * math.log(rows.log_base))
    if last_word is not None:
        arcs.add(final, final := arcs.new_state(round((last_frame + 1) * shift, 9)), last_word, 0.0)
    scales, origin = Scales(lm_scale=SPHINX_LM_SCALE), Origin(frame_shift_seconds=shift)
    return arcs.build(file.stem, reading, final, start=start, scales=scales, origin=origin)
