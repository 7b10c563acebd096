"""ARPA back-off models of any order."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from lattice_loaders.models.arpa.sections import Section
from lattice_loaders.models.listed_ngrams import ListedNGrams
from lattice_loaders.opening.field_kernels import Fields, Spellings, as_array, find_fields, read_numbers
from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_loaders.opening.limits import MAX_LM_ORDER, MAX_NGRAMS
from lattice_store.support.compiled import Floats, Ints
from lattice_store.support.reporting import log

_DATA = re.compile(r"\\data\\", re.IGNORECASE)
_COUNT = re.compile(r"ngram[ \t]*(\d{1,9})[ \t]*=[ \t]*(\d{1,30})", re.IGNORECASE | re.ASCII)
_SECTION = re.compile(r"\\(\d{1,9})-grams[ \t]*:", re.IGNORECASE | re.ASCII)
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


@dataclass
class _Reader:
    file: InputFile
    spellings: Spellings = field(default_factory=Spellings)
    declared: dict[int, int] | None = None  # None before \data\
    sections: dict[int, Section] = field(default_factory=dict)  # by length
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
                self.sections[self.length] = Section(self.length, self.declared.get(self.length, 0))
        elif text.lower() == "\\end\\":
            self.has_ended = True
        elif not self.declared and not self.length:
            self.declared = None  # that \data\ was part of the prose before the model
        else:
            problem = f"expected `ngram N=count`, `\\N-grams:` or `\\end\\`, found {quoted(text)}; correct the line"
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
        sections = [self.sections.get(length, Section(length)) for length in range(1, order + 1)]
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
