"""The n-grams of an ARPA file as they are read, in as little memory as their numbers take."""

import mmap
from array import array
from bisect import bisect_right

import numpy as np

from lattice_store.model.language_model import NGramTable
from lattice_store.support.compiled import Floats, Ints

_MOST_RESERVED_BYTES = 2**28  # for a column, on the word of the header


def _new_pages(size_bytes: int) -> mmap.mmap:
    return mmap.mmap(-1, max(1, size_bytes), access=mmap.ACCESS_COPY)  # shared ones take memory even when read


class _Column:
    """Grows in pages of its own, which take no memory until they are written, and go back to the system when freed."""

    def __init__(self, expected_bytes: int) -> None:
        self._pages = _new_pages(min(expected_bytes, _MOST_RESERVED_BYTES))

    def add(self, values: Ints | Floats) -> None:
        size = self._pages.tell()
        if size + values.nbytes > len(self._pages):
            older, self._pages = self._pages, _new_pages(2 * (size + values.nbytes))
            self._pages.write(memoryview(older)[:size])
        if values.any():
            self._pages.write(values.data)
        else:  # as the back-off weights of the longest n-grams are
            self._pages.seek(size + values.nbytes)

    @property
    def data(self) -> memoryview:
        return memoryview(self._pages)[: self._pages.tell()]


class Section:
    """The n-grams of one length."""

    def __init__(self, length: int, expected: int = 0) -> None:
        self._length, self.count = length, 0
        self._columns = _Column(4 * length * expected), _Column(8 * expected), _Column(8 * expected)
        self._first_rows, self._first_lines = array("i"), array("i")  # of each run of lines without a gap

    def add(self, words: Ints, log10_prob: Floats, log10_backoff: Floats, lines: Ints) -> None:
        given: list[Ints | Floats] = [words, log10_prob, log10_backoff]
        for column, values in zip(self._columns, given, strict=True):
            column.add(values)
        starts = np.flatnonzero(np.diff(lines, prepend=-1) != 1)
        self._first_rows.extend((starts + self.count).tolist())
        self._first_lines.extend(lines[starts].tolist())
        self.count += len(lines)

    def take_table(self) -> NGramTable:
        words, log10_prob, log10_backoff = (it.data for it in vars(self).pop("_columns"))
        rows = np.frombuffer(words, np.int32).reshape(-1, self._length)
        return NGramTable(rows, np.frombuffer(log10_prob), np.frombuffer(log10_backoff))

    def line_of(self, row: int) -> int:
        run = bisect_right(self._first_rows, row) - 1
        return self._first_lines[run] + row - self._first_rows[run]
