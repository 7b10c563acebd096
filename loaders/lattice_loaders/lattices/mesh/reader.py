"""SRILM word meshes (confusion networks)."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from lattice_loaders.lattices.common.arcs import Arcs, attempt, log_of, numbered_id
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields
from lattice_loaders.opening.limits import MAX_ARCS
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, InputError

Rows = list[tuple[int, tuple[str, ...]]]

_HEADER = "name", "numaligns", "posterior"
_IGNORED = {"reference", "hyps", "time", "refinfo", "score", "transposterior"}
_KEY_LINE = re.compile(r"(numaligns|align)[ \t]+\d+\b")


def matches(file: InputFile) -> bool:
    return any(_KEY_LINE.match(line) for line in file.sample_lines[:4]) and file.sample_lines[0].startswith(
        (*_HEADER, "align", "#")
    )


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    for place, rows in enumerate(_meshes(file), start=1):
        name = next((" ".join(fields[1:]) for _, fields in rows[:3] if fields[0] == "name"), "")
        lattice_id = name or numbered_id(file.stem, place)
        yield attempt(file.name, rows[0][0], lattice_id, _lattice, file, lattice_id, rows, reading)


def _meshes(file: InputFile) -> Iterator[Rows]:
    rows: Rows = []
    seen: set[str] = set()
    for line, text in file.lines():
        if not (fields := split_fields(text)) or fields[0].startswith("#"):
            continue
        if fields[0] in _HEADER[:2] and not seen.isdisjoint((fields[0], "align")):
            yield rows
            rows, seen = [], set()
        rows.append((line, tuple(fields)))
        seen.add(fields[0])
    if rows:
        yield rows


def _lattice(file: InputFile, lattice_id: str, rows: Rows, reading: Reading) -> Lattice:
    declared, total = None, 1.0
    slots: dict[int, list[tuple[str, float]]] = {}
    spans: dict[tuple[int, str], tuple[float, float]] = {}
    for line, (kind, *values) in rows:
        if kind == "numaligns" and len(values) == 1:
            if (declared := file.count(line, values[0], kind)) > MAX_ARCS:
                raise file.error(line, f"numaligns {declared} is over the limit of {MAX_ARCS:,}; split the mesh")
        elif kind == "posterior" and len(values) == 1:
            total = _probability(file, line, values[0]) or 1.0
        elif kind == "align" and len(values) % 2 and len(values) > 1:
            position = file.count(line, values[0], "a position")
            if position in slots:
                raise file.error(line, f"position {position} is listed twice; keep one")
            slots[position] = [
                (values[at], _probability(file, line, values[at + 1])) for at in range(1, len(values), 2)
            ]
        elif kind == "info" and len(values) >= 4:
            start, duration = (file.number(line, text, "a time") for text in values[2:4])
            spans[file.count(line, values[0], "a position"), values[1]] = start, round(start + duration, 9)
        elif kind == "posterior" and len(values) == 2:  # of one position, whose words need not sum to the total
            continue
        elif kind != "name" and kind not in _IGNORED:
            found = quoted(" ".join([kind, *values]))
            raise file.error(line, f"expected a row such as `align 0 word 0.5`, found {found}; is the file whole?")
    if len(slots) != declared and (declared is not None or not slots):
        raise InputError(f"the mesh has {len(slots)} positions but numaligns is {declared}; check that it is whole")

    arcs = Arcs()
    now = 0.0 if spans else math.nan
    state = arcs.new_state(now)
    for position, slot in sorted(slots.items()):
        start, end = spans.get((position, max(slot, key=lambda choice: choice[1])[0]), (now, now))
        if start > now:
            arcs.add(state, state := arcs.new_state(start), None, 0.0)
        state = arcs.add_slot(state, (([word], log_of(posterior / total), 0.0) for word, posterior in slot))
        now = arcs.time_seconds[state] = max(now, end)
    return arcs.build(lattice_id, reading, state, origin=Origin(acoustic_holds_lm=True))


def _probability(file: InputFile, line: int, text: str) -> float:
    if (value := file.number(line, text, "a posterior")) < 0:
        raise file.error(line, f"the posterior {text} is below 0; a mesh holds probabilities, not logarithms")
    return value
