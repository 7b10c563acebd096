"""NIST STM: `recording channel speaker start end [<labels>] words`, a segment a line."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile, quoted, split_fields, to_number
from lattice_loaders.transcripts.model import Segment, Transcript, by_channel
from lattice_loaders.transcripts.nist import content_lines, items_in
from lattice_store.model.reference_text import IGNORED

_LABELS = re.compile(r"<([^<>]*)>")
_NO_LABELS = ("<unk>", "<s>")


def matches(file: InputFile) -> bool:
    """Kaldi text may hold numbers too, but not as two rising times at the same place of every line."""
    lines = [line for line in file.sample_lines if not line.startswith(";;")]
    rows = list(map(split_fields, (lines[:-1] or lines)[:50]))
    spans = list(map(span_of, rows))
    if ".stm" in file.name.lower():
        return any(spans)
    has_decimals = any(not it.isdigit() for row in rows for it in row[3:5])
    has_words = any(_seconds(it) is None for row in rows for it in row[5:])
    return all(spans) and has_words and (has_decimals or len({row[0] for row in rows}) < len(rows))


def transcripts(file: InputFile, as_reference: bool) -> Iterator[Transcript]:
    """A stretch that is not to be scored keeps its marker only in a reference."""
    recordings: dict[str, list[Segment]] = {}
    for line, text in content_lines(file):
        fields = split_fields(text)
        if not (span := span_of(fields)):
            wanted = "`recording channel speaker start end words`, with an end that is not before the start"
            raise file.error(line, f"expected {wanted}, found {quoted(text)}; correct the line")
        words = fields[5:]
        labels = _LABELS.fullmatch(words[0]) if words and words[0].lower() not in _NO_LABELS else None
        said = " ".join(words[bool(labels) :])
        items = items_in(file, line, said) if as_reference or IGNORED not in said.upper() else []
        segment = Segment(
            items, *span, fields[2], labels=tuple(labels[1].split(",")) if labels else (), channel=fields[1]
        )
        recordings.setdefault(fields[0], []).append(segment)
    for recording, segments in recordings.items():
        yield from by_channel(recording, sorted(segments, key=lambda it: it.start_seconds or 0.0))


def span_of(fields: list[str]) -> tuple[float, float] | None:
    start, end = map(_seconds, fields[3:5]) if len(fields) >= 5 else (None, None)
    return (start, end) if start is not None and end is not None and -math.inf < start <= end < math.inf else None


def _seconds(text: str) -> float | None:
    return to_number(text.replace(",", "."))
