"""Kaldi `text`: `id words`, an utterance a line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from lattice_loaders.opening.input_file import InputFile, split_fields
from lattice_loaders.transcripts.model import Segment, Transcript, words_in
from lattice_loaders.transcripts.nist import content_lines

_ID = re.compile(r"(?=.*[\d_])(?![\d.,:]{1,5}$|\W)[\w.:/+#@-]*\w")
_NAME = re.compile(r"^text\b|\.text\b|hyp|output|transcri|^ref|\.ref\b", re.IGNORECASE)


def matches(file: InputFile) -> bool:
    """Any text could be read so. It is taken if its lines start with distinct ids, or its name says what it is."""
    rows = [split_fields(line) for line in file.sample_lines[:200] if not line.startswith(";;")]
    ids = [row[0] for row in rows]
    if len(set(ids)) < len(ids) or not all(it.isprintable() and it[0].isalnum() and "\ufffd" not in it for it in ids):
        return False
    has_words = any(word[0].isalpha() and ":" not in word[:-1] for row in rows for word in row[1:])
    return has_words and bool(all(map(looks_like_id, ids)) or _NAME.search(file.path.name))


def looks_like_id(word: str) -> bool:
    return bool(_ID.fullmatch(word))


def texts(file: InputFile, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str, str]]:
    """The number, the id and the text of each line."""
    for line, text in lines:
        key, _, words = text.replace("\t", " ").replace("\u3000", " ").partition(" ")
        yield line, key, words


def transcripts(file: InputFile, as_reference: bool) -> Iterator[Transcript]:
    for _, key, text in texts(file, content_lines(file)):
        yield Transcript(key, [Segment(words_in(text))])
