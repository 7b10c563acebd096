"""Reference transcripts: Kaldi `text` (`id words`), NIST trn (`words (id)`), or a table."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path

from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, words_of
from lattice_loaders.opening.tables import LATTICE_COLUMN, Columns, has_header, read_table
from lattice_store.model.reference_text import ReferenceText

_COLUMNS = Columns([LATTICE_COLUMN, ["text", "reference", "transcript"]], required=2)
_TRN = re.compile(r"(.*)\(([^()]+)\)[ \t]*")
_MARKS = {"<s>", "</s>"}


def read_references(path: str | PathLike[str], encoding: str | None = None) -> dict[str, str]:
    """Each lattice id's words, joined by one space, without sentence marks. Raises `InputError`."""
    references: dict[str, str] = {}
    with InputFile(path, encoding) as file:
        for line, lattice_id, words in _entries(file):
            text = " ".join(word for word in split_fields(words) if word not in _MARKS)
            if references.setdefault(lattice_id, text) != text:
                raise file.error(line, f"{quoted(lattice_id)} has a second, different reference; keep one")
        if not references:
            raise file.error(None, "holds no references; write a line of `id words` for each lattice")
    return references


def given_references(given, encoding=None, ids=()):
    texts = given if isinstance(given, Mapping) else read_references(given, encoding)
    return [ReferenceText.of_text(str(key), " ".join(words_of(text))) for key, text in texts.items()]


def stem_of(path):
    return Path(path).stem


def style_of(name):
    return "text"


def _entries(file: InputFile) -> Iterator[tuple[int, str, str]]:
    if has_header(file, _COLUMNS, separators="\t,;"):
        for line, (lattice_id, words) in read_table(file, _COLUMNS).rows:
            if not lattice_id:
                raise file.error(line, "the row names no lattice; fill that cell in every row")
            yield line, lattice_id, words or ""
        return
    lines = [(line, text) for line, text in file.lines() if text.strip(" \t") and not text.startswith(";;")]
    ends = [_TRN.fullmatch(text) for _, text in lines]
    # Kaldi text may end in a word in brackets too, but then the same one recurs, or most lines lack it.
    is_trn = 2 * len({match[2] for match in ends if match}) > len(lines) or ".trn" in file.path.suffixes
    for (line, text), match in zip(lines, ends, strict=True):
        if not is_trn:
            fields = split_fields(text)
            yield line, fields[0], " ".join(fields[1:])
        elif match:
            yield line, match[2].strip(), match[1]
        else:
            raise file.error(line, f"expected `words (id)` as on the other lines, found {quoted(text)}; add the id")
