"""Running text with no ids or times: a file is one recording. Only --from chooses it."""

from __future__ import annotations

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.model import Segment, Transcript, by_channel, words_in


def matches(file: InputFile) -> bool:
    return False


def transcripts(file: InputFile, as_reference: bool) -> list[Transcript]:
    return by_channel(file.stem, (Segment(words_in(text)) for _, text in file.lines()))
