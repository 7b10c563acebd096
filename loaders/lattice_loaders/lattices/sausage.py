"""Kaldi sausages, as `lattice-mbr-decode` writes them: for each position, word ids and their posteriors."""

from __future__ import annotations

import re
from collections.abc import Iterator
from struct import Struct

from lattice_loaders.lattices.common.arcs import Arcs, attempt, log_of
from lattice_loaders.lattices.common.symbols import Labels
from lattice_loaders.lattices.kaldi.archive import KEY, Archive
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields
from lattice_loaders.opening.limits import MAX_ARCS
from lattice_store.model.lattice import Lattice, Origin
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure, InputError

Slots = list[list[tuple[str, float]]]

_BINARY_MARK = b"\0B"
# Alignments start alike, but their fourth number is a small integer, which as a float has a top byte of 0.
_BINARY = re.compile(KEY + rb"\x00B(\x04\0\0\0\0|(\x04.{4}){3}(\x04...[^\0]|\x08))", re.DOTALL)
_TEXT = re.compile(r"[^ \t]+[ \t]+\[([ \t]+[^ \t]+[ \t]+[-+.\deE]+)+[ \t]+\]")
_SIZED_INT, _SIZE = Struct("<bi"), Struct("<b")
_REALS = {4: Struct("<f"), 8: Struct("<d")}


def matches(file: InputFile) -> bool:
    first = next((line for line in file.sample_lines[:20] if len(split_fields(line)) > 1), "")
    return bool(_BINARY.match(file.head[:4096]) or _TEXT.match(first))


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    labels = Labels(file, reading)
    if re.match(KEY + rb"\x00B", file.head[:4096]):
        archive = Archive(file)
        while archive.next_key(_BINARY_MARK):
            yield attempt(file.name, None, archive.key, _lattice, archive.key, _binary_slots(archive), labels, reading)
        return

    def lattice(line: int, fields: list[str]) -> Lattice:
        return _lattice(fields[0], _text_slots(file, line, fields), labels, reading)

    for line, text in file.lines():
        if fields := split_fields(text):
            yield attempt(file.name, line, fields[0], lattice, line, fields)


def _lattice(key: str, slots: Slots, labels: Labels, reading: Reading) -> Lattice:
    arcs = Arcs()
    state = arcs.new_state()
    for slot in slots:
        if bad := [posterior for _, posterior in slot if not posterior >= 0]:
            raise InputError(f"a posterior is {bad[0]}; give probabilities")
        state = arcs.add_slot(
            state, [([label], log_of(posterior), 0.0) for label, posterior in slot] or [([], 0.0, 0.0)]
        )
    return arcs.build(key, reading, state, spell=labels.speller(arcs.labels), origin=Origin(acoustic_holds_lm=True))


def _text_slots(file: InputFile, line: int, fields: list[str]) -> Slots:
    slots: Slots = []
    at = 1
    while at < len(fields):
        if fields[at] != "[":
            raise file.error(line, f"expected `[ word posterior ... ]`, found {quoted(fields[at])}; correct the line")
        slots.append([])
        at += 1
        while fields[at : at + 1] != ["]"]:
            if at + 2 >= len(fields):
                raise file.error(line, "the last `[` is not closed; check that the file is whole")
            slots[-1].append((fields[at], file.number(line, fields[at + 1], "a posterior")))
            at += 2
        at += 1
    return slots


def _binary_slots(archive: Archive) -> Slots:
    def integer(most: int, what: str) -> int:
        size, value = archive.read(_SIZED_INT)
        if size != 4:
            raise archive.error(f"expected a 4-byte count of {what}")
        return archive.checked(value, most, what)

    def pair() -> tuple[str, float]:
        label, (size,) = integer(2**31, "words"), archive.read(_SIZE)
        if size not in _REALS:
            raise archive.error("expected a posterior")
        return str(label), archive.read(_REALS[size])[0]

    return [[pair() for _ in range(integer(MAX_ARCS, "words"))] for _ in range(integer(MAX_ARCS, "positions"))]
