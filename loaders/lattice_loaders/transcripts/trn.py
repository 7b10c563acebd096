"""NIST trn: `words (id)`, an utterance a line."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile, quoted
from lattice_loaders.transcripts.model import Segment, Transcript, words_in

_LINE = re.compile(r"(.*)\(([^()]+)\)[ \t]*")


def matches(file: InputFile) -> bool:
    """Kaldi text may end in a word in brackets too, but then the same one recurs, or other lines lack it."""
    lines = [line for line in file.sample_lines[:-1][:200] or file.sample_lines if not line.startswith(";;")]
    ids = {match[2] for match in map(_LINE.fullmatch, lines) if match}
    return bool(ids) and (len(ids) == len(lines) or ".trn" in file.name.lower())


def transcripts(file: InputFile, as_reference: bool) -> Iterator[Transcript]:
    for line, text in file.lines():
        if match := _LINE.fullmatch(text) if not text.startswith(";;") else None:
            yield Transcript(match[2].strip(), [Segment(words_in(match[1]))])
        elif text.strip() and not text.startswith(";;"):
            raise file.error(line, f"expected `words (id)` as on the other lines, found {quoted(text)}; add the id")
