"""ARPA back-off models of any order."""

from __future__ import annotations

import mmap
import re
from array import array
from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from lattice_loaders.models.listed_ngrams import ListedNGrams
from lattice_loaders.opening.field_kernels import Fields, Spellings, as_array, find_fields, read_numbers
from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_loaders.opening.limits import MAX_LM_ORDER, MAX_NGRAMS
from lattice_store.model.language_model import NGramTable
from lattice_store.support.compiled import Floats, Ints
from lattice_store.support.reporting import log

_DATA = re.compile(r"\\data\\", re.IGNORECASE)
_COUNT = re.compile(r"ngram[ \t]*(\d{1,9})[ \t]*=[ \t]*(\d{1,30})", re.IGNORECASE | re.ASCII)
_SECTION = re.compile(r"\\(\d{1,9})-grams[ \t]*:", re.IGNORECASE | re.ASCII)
_MOST_RESERVED_BYTES = 2**28  # for a column, on the word of the header
_LOOK_ALIKES = {
    "iARPA": "is IRSTLM's intermediate iARPA, whose numbers are not ARPA's; convert it with `compile-lm --text=yes`",
    "qARPA": "is IRSTLM's quantized qARPA; give the ARPA file that it was made from",
    "blmt": "is an IRSTLM binary model; convert it with `compile-lm --text=yes`",
    "mmap lm": "is a KenLM binary model; give the ARPA file that it was built from",
    "SRILM_BINARY": "is an SRILM binary model; convert it with `ngram -write-lm`",
}


def matches(file: InputFile) -> bool:
    return re.search(r"^[ \t]*\\data\\[ \t]*$", file.sample, re.MULTILINE | re.IGNORECASE) is not None


def refuse_look_alikes(file: InputFile) -> None:
    for mark, problem in _LOOK_ALIKES.items():
        if file.sample.lstrip().startswith(mark):
            raise file.error(None, problem)


def read(file: InputFile) -> ListedNGrams:
    reader = _Reader(file)
    for first_line, block in file.blocks():
        reader.read_block(first_line, block)
    return reader.finish()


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


class _Section:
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


@dataclass
class _Reader:
    file: InputFile
    spellings: Spellings = field(default_factory=Spellings)
    declared: dict[int, int] | None = None  # None before \data\
    sections: dict[int, _Section] = field(default_factory=dict)  # by length
    length: int = 0  # of the section that is being read
    has_ended: bool = False
    last_line: int = 0

    def read_block(self, first_line: int, block: bytes) -> None:
        fields = find_fields(block)
        count = len(fields.line)
        initials = as_array(block)[fields.start[fields.first[:-1]]]
        marks = np.append(np.flatnonzero((initials == ord("\\")) | (initials == ord("#"))), count)
        row = 0
        while row < count and not self.has_ended:
            mark = int(marks[np.searchsorted(marks, row)]) if self.length else row
            if mark > row:
                self._read_ngrams(first_line, block, fields, row, mark)
            if mark < count:
                self._read_mark(first_line + int(fields.line[mark]), _text_of(block, fields, mark))
            self.last_line = first_line + int(fields.line[min(mark, count - 1)])
            row = mark + 1

    def _read_mark(self, line: int, text: str) -> None:
        if not self.length and _DATA.fullmatch(text):
            self.declared = {}
        elif self.declared is None or text.startswith("#"):
            return
        elif count := _COUNT.fullmatch(text):
            self.declared[self._checked_length(line, count[1])] = int(count[2])
            if sum(self.declared.values()) > MAX_NGRAMS:
                raise self.file.error(
                    line, f"declares over {MAX_NGRAMS:,} n-grams, which is the limit; prune the model"
                )
        elif section := _SECTION.fullmatch(text):
            self.length = self._checked_length(line, section[1])
            if self.length not in self.sections:
                self.sections[self.length] = _Section(self.length, self.declared.get(self.length, 0))
        elif text.lower() == "\\end\\":
            self.has_ended = True
        elif not self.declared and not self.length:
            self.declared = None  # that \data\ was part of the prose before the model
        else:
            problem = f"expected `ngram N=count`, `\\N-grams:` or `\\end\\`, found {quoted(text)}; mend the line"
            raise self.file.error(line, problem)

    def _checked_length(self, line: int, text: str) -> int:
        if not 1 <= int(text) <= MAX_LM_ORDER:
            raise self.file.error(line, f"the order {text} is not within the limits of 1 and {MAX_LM_ORDER}")
        return int(text)

    def _read_ngrams(self, first_line: int, block: bytes, fields: Fields, low: int, high: int) -> None:
        length, first = self.length, fields.first[low:high]
        extra = fields.first[low + 1 : high + 1] - first - (length + 1)  # 1 where there is a back-off
        lines = fields.line[low:high] + np.int32(first_line)

        def numbers(at: Ints) -> Floats:
            return read_numbers(block, fields.start.take(at), fields.end.take(at))

        log10_prob, log10_backoff = numbers(first), np.zeros(len(first))
        weighted = np.flatnonzero(extra == 1)
        log10_backoff[weighted] = numbers(first[weighted] + (length + 1))
        bad = (extra < 0) | (extra > 1) | ~(log10_prob < np.inf) | ~(log10_backoff < np.inf)
        if bad.any():
            row = int(bad.argmax())
            wanted = f"a log10 probability, {length} word{'s' * (length > 1)} and perhaps a back-off"
            found = quoted(_text_of(block, fields, low + row))
            raise self.file.error(int(lines[row]), f"expected {wanted}, found {found}; is the file whole?")
        at = np.add.outer(first, np.arange(1, length + 1)).ravel()
        words = self.spellings.number(block, fields.start.take(at), fields.end.take(at))
        self.sections[length].add(words, log10_prob, log10_backoff, lines)

    def finish(self) -> ListedNGrams:
        if self.declared is None:
            problem = "has no \\data\\ line and no table header with `word` and `log10_prob`; give an ARPA model"
            raise self.file.error(None, problem)
        order = max([1, *self.sections, *(length for length, count in self.declared.items() if not count)])
        sections = [self.sections.get(length, _Section(length)) for length in range(1, order + 1)]
        for length, declared in self.declared.items():
            listed = sections[length - 1].count if length <= order else 0
            problem = f"declares {declared:,} {length}-grams but lists {listed:,}"
            if listed < declared and not self.has_ended:
                raise self.file.error(
                    self.last_line, f"{problem} and has no \\end\\; it is cut short, so copy it again"
                )
            if listed != declared:
                log.warning("%s %s; using those that it lists.", self.file.name, problem)
        if not self.has_ended:
            log.warning("%s has no \\end\\ line; check that its last n-gram is whole.", self.file.name)
        return ListedNGrams(
            self.spellings.texts(), [it.take_table() for it in sections], [it.line_of for it in sections]
        )


def _text_of(block: bytes, fields: Fields, row: int) -> str:
    return block[fields.start[fields.first[row]] : fields.end[fields.first[row + 1] - 1]].decode()
