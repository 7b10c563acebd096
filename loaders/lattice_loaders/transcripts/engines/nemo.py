"""NeMo's manifests: a record for each utterance. `pred_text` is the hypothesis, and `text` the reference."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import PureWindowsPath

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.engines.documents import Json, from_each, has_keys, label, number, span, text
from lattice_loaders.transcripts.model import Segment, Transcript, words_in


def matches(file: InputFile) -> bool:
    return has_keys(file, "audio_filepath|audio_filename")


def transcripts(file: InputFile, as_reference: bool) -> Iterator[Transcript]:
    return from_each(file, "NeMo", partial(_record, as_reference))


def _record(as_reference: bool, record: Json) -> Iterator[Transcript]:
    recording = PureWindowsPath(text(record.get("audio_filename") or record["audio_filepath"])).stem  # takes / and \
    said = record["text" if as_reference or "pred_text" not in record else "pred_text"]
    offset, duration = number(record.get("offset")) or 0.0, number(record.get("duration"))
    times = (None, None) if duration is None else span(offset, duration)
    segment = Segment(words_in(text(said if said == said else None)), *times, label(record.get("speaker")))
    yield Transcript(f"{recording}-{round(offset * 1000)}" if offset else recording, [segment], recording)
