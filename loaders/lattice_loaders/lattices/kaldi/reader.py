"""Kaldi lattice archives, as text or binary, compact or not."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from operator import ne

import numpy as np

from lattice_loaders.lattices import candidates, nbest_table
from lattice_loaders.lattices.common.arcs import attempt, frame_shift_of
from lattice_loaders.lattices.common.fst_text import Record, looks_like_fst, records
from lattice_loaders.lattices.common.symbols import Labels
from lattice_loaders.lattices.kaldi import binary as kaldi_binary
from lattice_loaders.lattices.kaldi.frames import FrameRate
from lattice_loaders.lattices.kaldi.graph import FINAL, KaldiGraph, lattice_of
from lattice_loaders.opening.input_file import InputFile, quoted, to_number
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure

_WEIGHT_AT_LINE_END = re.compile(r"[ \t][-+.\w]{1,40},[-+.\w]{1,40}(,[\d_]*)?[ \t]*$", re.MULTILINE)
_ONE = 0.0, 0.0, 0, 0


def matches(file: InputFile) -> bool:
    """The rows of a table with numbered lattices and decimal commas look like arcs, but it has a header."""
    if kaldi_binary.matches(file):
        return True
    has_arcs = looks_like_fst(file) and _WEIGHT_AT_LINE_END.search(file.sample) is not None
    return has_arcs and not (candidates.matches(file) or nbest_table.matches(file))


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    frame_shift_of(reading)  # a bad one fails the file once
    labels = Labels(file, reading)
    rate = FrameRate(file.name, reading.frame_shift_seconds or labels.facts.get("frame_shift"))
    if kaldi_binary.matches(file):
        for key, graph in kaldi_binary.graphs(file):
            yield attempt(file.name, None, key, lattice_of, key, graph, labels, rate, reading)
    else:
        for record in records(file):
            yield attempt(file.name, record.line, record.id, _lattice, file, record, labels, rate, reading)


def _lattice(file: InputFile, record: Record, labels: Labels, rate: FrameRate, reading: Reading) -> Lattice:
    widths = {len(fields) for _, fields in record.rows}
    is_compact = 5 not in widths and any(len(row) == 3 or (len(row) == 4 and "," in row[3]) for _, row in record.rows)
    word_at = 2 if is_compact else 3
    states: dict[int, int] = {}
    spellings: dict[str, int] = {}
    integers, costs, last_id = array("q"), array("d"), ""
    for line, fields in record.rows:
        source = states.setdefault(file.count(line, fields[0], "a state"), len(states))
        if len(fields) < 3:
            graph_cost, acoustic_cost, frames, changes = _weight(file, line, fields[1]) if len(fields) == 2 else _ONE
            target = label = FINAL
        elif word_at < len(fields) <= word_at + 2:
            graph_cost, acoustic_cost, frames, changes = (
                _weight(file, line, fields[-1]) if len(fields) > word_at + 1 else _ONE
            )
            if not is_compact:  # an arc that follows on from the one before is mostly on the next line
                frames, changes, last_id = (
                    int(fields[2] != "0"),
                    int(fields[2] not in ("0", last_id or fields[2])),
                    fields[2],
                )
            target = states.setdefault(file.count(line, fields[1], "a state"), len(states))
            label = spellings.setdefault(fields[word_at], len(spellings))
        else:
            wanted = "source target word" if is_compact else "source target transition-id word"
            raise file.error(
                line, f"expected `{wanted} graph,acoustic`, found {len(fields)} fields; is the file whole?"
            )
        integers.extend((source, target, label, frames, changes))
        costs.extend((graph_cost, acoustic_cost))
    sources, targets, label_of, frames_of, changes_of = np.array(integers).reshape(-1, 5).T
    graph = KaldiGraph(
        0,
        len(states),
        sources,
        targets,
        list(spellings),
        label_of,
        frames_of,
        changes_of,
        *np.reshape(costs, (-1, 2)).T,
    )
    return lattice_of(record.id, graph, labels, rate, reading)


def _weight(file: InputFile, line: int, text: str) -> tuple[float, float, int, int]:
    """The graph cost, the acoustic cost, the number of transition ids, and how often they change."""
    parts = text.split(",")
    if 2 <= len(parts) <= 3:
        graph_cost, acoustic_cost, ids = to_number(parts[0]), to_number(parts[1]), parts[2] if parts[2:] else ""
        if graph_cost is not None and acoustic_cost is not None and (not ids or ids.replace("_", "").isdigit()):
            each = ids.split("_") if ids else []
            return graph_cost, acoustic_cost, len(each), sum(map(ne, each, each[1:]))
    raise file.error(line, f"expected a weight such as 1.5,20.25,3_3_4, found {quoted(text)}; correct the line")
