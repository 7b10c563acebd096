"""CTC matrices: NumPy, safetensors, JSON, or a table of numbers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.recordings import arrays, number_table
from lattice_store.options.reading import Reading

if TYPE_CHECKING:
    from lattice_loaders.recordings.matrices import GivenMatrix


def matches(file: InputFile) -> bool:
    return arrays.reader_of(file) is not None or number_table.matches(file)


def read(file: InputFile, reading: Reading) -> Iterator[GivenMatrix]:
    from lattice_loaders.recordings.matrices import matrices_in_file

    return matrices_in_file(file, reading)
