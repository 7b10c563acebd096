"""Fields, numbers and words of a block of text, found by kernels. A field is a span of the block's bytes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lattice_loaders.opening.input_file import to_number
from lattice_store.support.compiled import Bytes, Floats, Ints, kernel

TAB, NEWLINE, SPACE = 9, 10, 32
_PLUS, _MINUS, _POINT, _ZERO, _NINE, _LOWER_E = b"+-.09e"
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])  # all that a double holds exactly


class Fields(NamedTuple):
    """The fields of the lines that are not blank."""

    start: Ints
    end: Ints
    first: Ints  # the fields of row `r` are `first[r]:first[r + 1]`
    line: Ints  # of each row, counted from 0 in the block


def as_array(block: bytes) -> Bytes:
    return np.frombuffer(block, dtype=np.uint8)


def find_fields(block: bytes) -> Fields:
    """Split lines on ASCII space and tab. The block ends with LF."""
    start, end, first, line = np.empty((4, len(block) // 2 + 2), dtype=np.int32)
    fields, rows = _split(as_array(block), start, end, first, line)
    return Fields(start[:fields], end[:fields], first[: rows + 1], line[:rows])


@kernel
def _split(data: Bytes, start: Ints, end: Ints, first: Ints, line: Ints) -> tuple[int, int]:
    fields = rows = lines = begun = 0
    first[0] = 0
    for at in range(len(data)):
        byte = data[at]
        if byte <= SPACE and (byte == SPACE or byte == TAB or byte == NEWLINE):  # noqa: SIM109
            if at > begun:
                start[fields], end[fields] = begun, at
                fields += 1
            begun = at + 1
            if byte == NEWLINE:
                if fields > first[rows]:
                    line[rows] = lines
                    rows += 1
                    first[rows] = fields
                lines += 1
    return fields, rows


def read_numbers(block: bytes, start: Ints, end: Ints) -> Floats:
    """The nearest double to each field; NaN for a field that is empty or is not a number."""
    values = np.empty(len(start))
    if _read_short_numbers(as_array(block), start, end, values):
        rest = np.flatnonzero(np.isnan(values) & (end > start))
        spans = zip(start[rest].tolist(), end[rest].tolist(), strict=True)
        values[rest] = [to_number(block[low:high].decode(errors="replace")) for low, high in spans]
    return values


@kernel
def _read_short_numbers(data: Bytes, start: Ints, end: Ints, values: Floats) -> int:
    """Read the numbers that one exact multiplication or division gives (Clinger 1990); count the other fields."""
    left = 0
    for field in range(len(start)):
        at, stop = np.uint32(start[field]), np.uint32(end[field])  # unsigned, so that indexing checks no sign
        one = np.uint32(1)
        values[field] = np.nan
        if at >= stop:
            continue
        sign = -1.0 if data[at] == _MINUS else 1.0
        if data[at] == _MINUS or data[at] == _PLUS:
            at += one
        mantissa = digits = power = 0
        point = -1
        while at < stop and digits <= 15:
            if _ZERO <= data[at] <= _NINE:
                mantissa = mantissa * 10 + (int(data[at]) - _ZERO)
                digits += 1
            elif data[at] == _POINT and point < 0:
                point = digits
            else:
                break
            at += one
        if at + one < stop and data[at] | 32 == _LOWER_E:
            at += one
            is_negative = data[at] == _MINUS
            if (is_negative or data[at] == _PLUS) and at + one < stop:
                at += one
            while at < stop and _ZERO <= data[at] <= _NINE and power < 1000:
                power = power * 10 + (int(data[at]) - _ZERO)
                at += one
            power = -power if is_negative else power
        if point >= 0:
            power -= digits - point
        if at < stop or not 0 < digits <= 15 or abs(power) >= len(_POWERS_OF_TEN):
            left += 1
        elif power < 0:
            values[field] = sign * mantissa / _POWERS_OF_TEN[-power]
        else:
            values[field] = sign * mantissa * _POWERS_OF_TEN[power]
    return left


class Spellings:
    """Numbers the distinct fields of a file from 0, in the order in which they first occur."""

    def __init__(self) -> None:
        self.count = 0
        self._slots = np.full(4096, -1, dtype=np.int32)  # an open hash table of numbers
        self._offsets = np.zeros(1025, dtype=np.int32)  # spelling `n` is `_letters[_offsets[n]:_offsets[n + 1]]`
        self._letters = np.empty(16384, dtype=np.uint8)

    def __getitem__(self, number: int) -> bytes:
        return self._letters[self._offsets[number] : self._offsets[number + 1]].tobytes()

    def texts(self) -> list[str]:
        letters, offsets = self._letters.tobytes(), self._offsets[: self.count + 1].tolist()
        return [letters[offsets[number] : offsets[number + 1]].decode() for number in range(self.count)]

    def number(self, block: bytes, start: Ints, end: Ints) -> Ints:
        """The number of each field; -1 for an empty one."""
        numbers = np.empty(len(start), dtype=np.int32)
        done = 0
        while True:
            table = self._slots, self._offsets, self._letters, self.count
            more, self.count = _number(as_array(block), start[done:], end[done:], numbers[done:], *table)
            done += more
            if done == len(start):
                return numbers
            self._grow(int(end[done] - start[done]))

    def _grow(self, letters_wanted: int) -> None:
        offsets = self._offsets[: self.count + 1]
        if self.count + 1 < len(self._offsets):
            self._letters = np.resize(self._letters, 2 * len(self._letters) + letters_wanted)
            return
        self._slots = np.full(2 * len(self._slots), -1, dtype=np.int32)
        self._offsets = np.zeros(2 * self.count + 1, dtype=np.int32)
        self.count = 0
        self.number(self._letters[: offsets[-1]].tobytes(), offsets[:-1], offsets[1:])


@kernel
def _number(
    data: Bytes, start: Ints, end: Ints, numbers: Ints, slots: Ints, offsets: Ints, letters: Bytes, count: int
) -> tuple[int, int]:
    """Number fields until the table is full. Returns how many were done, and the new count of spellings."""
    mask = np.uint64(len(slots) - 1)
    for field in range(len(start)):
        low, length = np.uint64(start[field]), np.uint64(end[field] - start[field])
        if length == 0:
            numbers[field] = -1
            continue
        code = np.uint64(0xCBF29CE484222325)  # FNV-1a
        for at in range(length):
            code = (code ^ np.uint64(data[low + np.uint64(at)])) * np.uint64(0x100000001B3)
        slot = (code ^ (code >> np.uint64(32))) & mask
        while slots[slot] >= 0:
            known = np.uint64(offsets[slots[slot]])
            if np.uint64(offsets[slots[slot] + 1]) - known == length:
                difference = 0
                for at in range(length):
                    difference |= letters[known + np.uint64(at)] ^ data[low + np.uint64(at)]
                if difference == 0:
                    break
            slot = (slot + np.uint64(1)) & mask
        if slots[slot] < 0:
            known = np.uint64(offsets[count])
            if count + 1 == len(offsets) or known + length > len(letters):
                return field, count
            for at in range(length):
                letters[known + np.uint64(at)] = data[low + np.uint64(at)]
            slots[slot] = count
            count += 1
            offsets[count] = known + length
        numbers[field] = slots[slot]
    return len(start), count
