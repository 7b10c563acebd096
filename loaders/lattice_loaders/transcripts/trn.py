"""NIST trn: `words (id)`, an utterance a line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_loaders.transcripts.model import Segment, Transcript
from lattice_loaders.transcripts.nist import content_lines, items_in, standard_text

_LINE = re.compile(r"(.*)\(([^()]+)\)[ \t]*")


def matches(file: InputFile) -> bool:
    """Kaldi text may end in a word in brackets too, but then the same one recurs, or other lines lack it."""
    lines = [line for line in file.sample_lines[:-1][:200] or file.sample_lines if not line.startswith(";;")]
    ids = {match[2] for match in map(_LINE.fullmatch, lines) if match}
    return 0 < len(ids) == len(lines) or ".trn" in file.name.lower()


def id_of(line: str) -> str | None:
    match = _LINE.fullmatch(line)
    return match and match[2].strip()


def texts(file: InputFile, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str, str]]:
    """The number, the id and the text of each line."""
    for line, text in lines:
        if not (match := _LINE.fullmatch(text)):
            raise file.error(line, f"expected `words (id)` as on the other lines, found {quoted(text)}; add the id")
        yield line, match[2].strip(), standard_text(match[1])


def transcripts(file: InputFile, as_reference: bool) -> Iterator[Transcript]:
    for line, key, text in texts(file, content_lines(file)):
        yield Transcript(key, [Segment(items_in(file, line, text))])
