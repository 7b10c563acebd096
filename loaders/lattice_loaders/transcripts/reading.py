"""Read a transcript file of any format: as transcripts, or as lattices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Protocol, cast

from lattice_loaders.formats import FORMATS, TRANSCRIPT_FORMATS
from lattice_loaders.lattices.common.arcs import attempt
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.transcripts.building import lattice_of
from lattice_loaders.transcripts.model import Transcript
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure


class TranscriptReader(Protocol):
    def matches(self, file: InputFile) -> bool: ...
    def transcripts(self, file: InputFile, as_reference: bool) -> Iterable[Transcript]: ...


@dataclass(frozen=True)
class AsLattices:
    """A format of transcripts, with the functions of a format of lattices."""

    reader: TranscriptReader

    def matches(self, file: InputFile) -> bool:
        return self.reader.matches(file)

    def read(self, file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
        for transcript in self.reader.transcripts(file, False):
            yield attempt(file.name, None, transcript.id, lattice_of, transcript, reading)


def reader_of(name: str) -> TranscriptReader:
    return cast(TranscriptReader, import_module(f"lattice_loaders.{FORMATS[name].reader}"))


def transcript_format(file: InputFile) -> str | None:
    return next((name for name in TRANSCRIPT_FORMATS if reader_of(name).matches(file)), None)
