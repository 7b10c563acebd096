"""Sentences to train on or to tag: CoNLL-U, lines of word_TAG, and plain lines of words."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby
from os import PathLike

from lattice_loaders.opening.input_file import InputFile, quoted, split_fields
from lattice_store.model.language_model import BEGIN, END, UNKNOWN_SPELLINGS
from lattice_store.options.text import TagSet, TextReading

_COLUMNS = 10
_TAG_COLUMN = {"universal": 3, "penn": 4}
_ROW_ID = re.compile(r"[0-9]+(?P<extra>[-.][0-9]+)?")  # 3-4 is a multiword token, and 3.1 an empty node


def spelling(word: str, reading: TextReading) -> str | None:
    """The word as it is counted, or None if it is left out."""
    if word in UNKNOWN_SPELLINGS:
        return UNKNOWN_SPELLINGS[0]
    if reading.drop_punctuation and not any(map(str.isalnum, word)):
        return None
    return word if reading.case is None else unicodedata.normalize("NFC", getattr(word, reading.case)())


def read_tagged(path: str | PathLike[str], reading: TextReading) -> Iterator[list[tuple[str, str]]]:
    """The (word, tag) pairs of each sentence that has any."""
    with InputFile(path, reading.encoding) as file:
        for sentence in _conllu_tags(file, reading.tags) if _is_conllu(file) else _joined_tags(file):
            if kept := [(spelt, tag) for word, tag in sentence if (spelt := spelling(word, reading))]:
                yield kept


def read_word_lines(path: str | PathLike[str], encoding: str | None = None) -> Iterator[list[str]]:
    """The words of every line, blank ones included; of CoNLL-U, the words of every sentence."""
    with InputFile(path, encoding) as file:
        if _is_conllu(file):
            yield from ([word for _, row in rows for word in split_fields(row[1])] for rows in _conllu_rows(file))
        else:
            yield from (split_fields(line.replace("\r", " ")) for _, line in file.lines())


def read_sentences(path: str | PathLike[str], reading: TextReading) -> Iterator[list[str]]:
    """For an n-gram model: no sentence is empty, and <s> or </s> in the text parts sentences as a line end does."""
    for line in read_word_lines(path, reading.encoding):
        for is_mark, words in groupby(line, (BEGIN, END).__contains__):
            if not is_mark and (kept := [spelt for word in words if (spelt := spelling(word, reading))]):
                yield kept


def _is_conllu(file: InputFile) -> bool:
    """By its name, or by a first row that has the ten columns."""
    first = next((line for line in file.sample_lines if not line.startswith("#")), "")
    fields = first.split("\t")
    return ".conllu" in file.path.name.lower() or (len(fields) == _COLUMNS and bool(_ROW_ID.fullmatch(fields[0])))


def _conllu_rows(file: InputFile) -> Iterator[list[tuple[int, list[str]]]]:
    """The line number and the columns of each word of each sentence."""
    rows: list[tuple[int, list[str]]] = []
    for number, line in file.lines():
        text = line.strip(" \t")
        if not text or text.startswith("#"):
            continue
        fields = [field.strip(" ") for field in text.split("\t")] if "\t" in text else split_fields(text)
        if len(fields) != _COLUMNS or not (row_id := _ROW_ID.fullmatch(fields[0])) or not fields[1]:
            problem = f"expected a word's number and {_COLUMNS - 1} more columns, parted by tabs, found {quoted(text)}"
            raise file.error(number, f"{problem}; mend the line")
        if fields[0] == "1" and rows:  # rather than a blank line, which files that were joined or edited may lack
            yield rows
            rows = []
        if not row_id["extra"]:
            rows.append((number, fields))
    if rows:
        yield rows


def _conllu_tags(file: InputFile, tags: TagSet) -> Iterator[list[tuple[str, str]]]:
    column, other = _TAG_COLUMN[tags], next(name for name in _TAG_COLUMN if name != tags)
    for rows in _conllu_rows(file):
        for number, row in rows:
            if not _is_tag(row[column]):
                problem = f"the word {quoted(row[1])} has {quoted(row[column])} in column {column + 1}, which is no tag"
                raise file.error(number, f"{problem}; mend the line, or give --tags {other}")
        yield [(row[1], row[column]) for _, row in rows]


def _joined_tags(file: InputFile) -> Iterator[list[tuple[str, str]]]:
    for number, line in file.lines():
        sentence = []
        for token in split_fields(line):
            word, _, tag = token.rpartition("_")
            if not word or not _is_tag(tag):
                raise file.error(number, f"expected word_TAG, found {quoted(token)}; give such text, or CoNLL-U")
            sentence.append((word, tag))
        yield sentence


def _is_tag(text: str) -> bool:
    return text not in ("", "_", BEGIN, END) and " " not in text
