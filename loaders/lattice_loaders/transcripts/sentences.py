"""Sentences to train on or to tag: CoNLL-U, lines of word_TAG, and plain lines of words."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from os import PathLike

from lattice_loaders.lattices.common.labels import with_standard_mark
from lattice_loaders.opening.input_file import InputFile, quoted, split_fields
from lattice_store.model.language_model import BEGIN, END, UNKNOWN_SPELLINGS
from lattice_store.options.text import TagSet, TextReading
from lattice_store.support.spelling import in_case, is_punctuation, plain_spaces

_COLUMNS = 10
_TAG_COLUMN = {"universal": 3, "penn": 4}
_ROW_ID = re.compile(r"[0-9]{1,9}([-.][0-9]{1,9})?")  # 3-4 is a multiword token, and 3.1 an empty node

_Rows = list[tuple[int, list[str]]]  # line numbers and columns


def spelling(word: str, reading: TextReading) -> str | None:
    """The word as it is counted, or None if it is left out."""
    if word in UNKNOWN_SPELLINGS:
        return UNKNOWN_SPELLINGS[0]
    if reading.drop_punctuation and is_punctuation(word):
        return None
    return in_case(word, reading.case)


def read_tagged(path: str | PathLike[str], reading: TextReading) -> Iterator[list[tuple[str, str]]]:
    """The (word, tag) pairs of each sentence that has any."""
    with InputFile(path, reading.encoding) as file:
        for sentence in _conllu_tags(file, reading.tags) if _is_conllu(file) else _joined_tags(file):
            if kept := [(spelt, tag) for word, tag in sentence if (spelt := spelling(word, reading))]:
                yield kept


def read_word_lines(path: str | PathLike[str], encoding: str | None = None) -> Iterator[list[str]]:
    """For a tagger: the words of every line, blank ones included; of CoNLL-U, each sentence's syntactic words."""
    return _word_lines(path, encoding, lambda rows: [row[1] for _, row in _syntactic(rows)])


def read_sentences(path: str | PathLike[str], reading: TextReading) -> Iterator[list[str]]:
    """For an n-gram model: no sentence is empty, and a sentence mark in the text parts sentences as a line end does."""
    for line in _word_lines(path, reading.encoding, lambda rows: _written_words(rows, reading.split_tokens)):
        for is_mark, words in groupby(map(with_standard_mark, line), (BEGIN, END).__contains__):
            if not is_mark and (kept := [spelt for word in words if (spelt := spelling(word, reading))]):
                yield kept


def _word_lines(
    path: str | PathLike[str], encoding: str | None, of_conllu: Callable[[_Rows], list[str]]
) -> Iterator[list[str]]:
    with InputFile(path, encoding) as file:
        if _is_conllu(file):
            yield from map(of_conllu, _conllu_rows(file))
        else:
            yield from (split_fields(plain_spaces(line)) for _, line in file.lines())


def _syntactic(rows: _Rows) -> _Rows:
    return [(number, row) for number, row in rows if "-" not in row[0]]


def _written_words(rows: _Rows, split_tokens: bool) -> list[str]:
    """As a recognizer writes them: a multiword token such as Spanish `al`, in the place of its parts `a` and `el`."""
    words, last_covered = [], 0
    for _, row in _syntactic(rows) if split_tokens else rows:
        first, _, last = row[0].partition("-")
        if int(first) > last_covered:
            words += split_fields(plain_spaces(row[1]))
            last_covered = int(last or first)
    return words


def _is_conllu(file: InputFile) -> bool:
    """By its name, or by a first row that has the ten columns."""
    first = next((line for line in file.sample_lines if not line.startswith("#")), "")
    fields = first.split("\t")
    return ".conllu" in file.path.name.lower() or (len(fields) == _COLUMNS and bool(_ROW_ID.fullmatch(fields[0])))


def _conllu_rows(file: InputFile) -> Iterator[_Rows]:
    """The words and the multiword tokens of each sentence."""
    rows: _Rows = []
    for number, line in file.lines():
        text = line.strip(" \t")
        if not text or text.startswith("#"):
            continue
        fields = [field.strip(" ") for field in text.split("\t")] if "\t" in text else split_fields(text)
        if len(fields) != _COLUMNS or not _ROW_ID.fullmatch(fields[0]) or not fields[1]:
            problem = (
                f"expected a word's number and {_COLUMNS - 1} more columns, separated by tabs, found {quoted(text)}"
            )
            raise file.error(number, f"{problem}; correct the line")
        # The number 1 starts a sentence, rather than a blank line, which files that were joined or edited may lack.
        if fields[0].partition("-")[0] == "1" and _syntactic(rows):
            yield rows
            rows = []
        if "." not in fields[0]:
            rows.append((number, fields))
    if rows:
        yield rows


def _conllu_tags(file: InputFile, tags: TagSet) -> Iterator[list[tuple[str, str]]]:
    column, other = _TAG_COLUMN[tags], next(name for name in _TAG_COLUMN if name != tags)
    for rows in map(_syntactic, _conllu_rows(file)):
        for number, row in rows:
            if not _is_tag(row[column]):
                problem = f"the word {quoted(row[1])} has {quoted(row[column])} in column {column + 1}, which is no tag"
                raise file.error(number, f"{problem}; correct the line, or give --tags {other}")
        yield [(row[1], row[column]) for _, row in rows]


def _joined_tags(file: InputFile) -> Iterator[list[tuple[str, str]]]:
    for number, line in file.lines():
        sentence = []
        for token in split_fields(plain_spaces(line)):
            word, _, tag = token.rpartition("_")
            if not word or not _is_tag(tag):
                raise file.error(number, f"expected word_TAG, found {quoted(token)}; give such text, or CoNLL-U")
            sentence.append((word, tag))
        yield sentence


def _is_tag(text: str) -> bool:
    return text not in ("", "_", BEGIN, END) and " " not in text
