"""Transcripts as scoring takes them: as they are written, with no lattice made of them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lattice_loaders.finding import detected_format, format_name
from lattice_loaders.formats import FORMATS, TRANSCRIPT_FORMATS
from lattice_loaders.lattices.common.pieces import PLAIN_MARKS
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts import plain_text, text_table, trn
from lattice_loaders.transcripts.building import lattice_of
from lattice_loaders.transcripts.model import Choice, Transcript
from lattice_loaders.transcripts.nist import content_lines, flattened
from lattice_loaders.transcripts.reading import reader_of
from lattice_loaders.transcripts.references import style_of
from lattice_loaders.transcripts.timing import with_times
from lattice_store.model.lattice import Lattice
from lattice_store.model.reference_text import Name, ScoredWord
from lattice_store.options.reading import Reading
from lattice_store.support.errors import InputError

_NO_CONFIDENCE = -1  # as ROVER writes it


class Entry(NamedTuple):
    name: Name
    words: str | list[ScoredWord]  # of an engine, its best reading; of NIST's formats, every alternative
    lattice: Callable[[], Lattice] | None = None  # if an engine gave further readings


def read_entries(path: Path, reading: Reading, stem: str | None = None) -> list[Entry] | None:
    """None for a file that holds lattices, or that they are made or merged from. Raises `InputError`."""
    given = reading.format and reading.format.lower()
    if reading.join_pieces or reading.others or (given and given not in TRANSCRIPT_FORMATS):
        return None
    with InputFile(path, reading.encoding, stem=stem) as file:
        name = given or detected_format(file)
        has_pieces = not reading.keep_labels and any(it in file.sample for it in PLAIN_MARKS)
        if name in TRANSCRIPT_FORMATS and (FORMATS[name].holds_pages or has_pieces) and os.path.isfile(path):  # noqa: PTH113
            return None
        if name in (None, "text") and (columns := text_table.named_columns(file) or text_table.guessed_columns(file)):
            texts = text_table.texts(file, columns)
        elif name in ("text", "trn") or (name is None and _may_be_text(file)):
            texts = (trn if name == "trn" else plain_text).texts(file, content_lines(file))
        elif name in TRANSCRIPT_FORMATS:
            return [_entry(it, name, reading) for it in reader_of(name).transcripts(file, False)]
        else:
            name = format_name(file, reading)
            if not os.path.isfile(path):  # noqa: PTH113 (never raises)
                raise file.error(None, f"is a pipe, which can be read only once; give --from {name}")
            return None
        return [Entry(Name(key), text) for _, key, text in texts]


def is_one_recording(path: os.PathLike[str]) -> bool:
    """Whether a file is of a kind that is named after its recording."""
    with suppress(InputError):
        if os.path.isfile(path):  # noqa: PTH113 (never raises)
            with InputFile(path) as file:
                name = detected_format(file)
            found = FORMATS[name or "text"]
            return (
                name in ("subtitles", "textgrid")
                or found.holds_pages
                or found.kind in ("transcripts", "recordings", "scans")
            )
    return False


def _may_be_text(file: InputFile) -> bool:
    return bool(file.sample_lines) and file.sample_lines[0][0] not in '{[<\\"' and "\0" not in file.sample


def _entry(transcript: Transcript, name: str, reading: Reading) -> Entry:
    is_written = style_of(name) == "written"
    has_alternatives = is_written and any(
        isinstance(it, Choice) for segment in transcript.segments for it in segment.items
    )
    return Entry(
        Name(transcript.id, transcript.recording, transcript.channel, is_written),
        list(_words(transcript, is_written)),
        partial(lattice_of, transcript, reading) if has_alternatives else None,
    )


def _words(transcript: Transcript, is_written: bool) -> Iterator[ScoredWord]:
    for segment in map(with_times, transcript.segments):
        for it in segment.words if is_written else flattened(segment.items):
            confidence = None if it.confidence == _NO_CONFIDENCE else it.confidence
            yield ScoredWord.of(it.written, confidence, it.start_seconds, it.end_seconds, it.estimated_times, it.joined)
