"""CTC matrices: NumPy, safetensors, JSON, or a table of numbers."""

from __future__ import annotations

from collections.abc import Iterator

from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.recordings import arrays, number_table
from lattice_store.model.lattice import Lattice
from lattice_store.options.reading import Reading
from lattice_store.support.errors import Failure


def matches(file: InputFile) -> bool:
    return arrays.reader_of(file) is not None or number_table.matches(file)


def read(file: InputFile, reading: Reading) -> Iterator[Lattice | Failure]:
    from lattice_loaders.recordings.lattices import lattices_of_matrix_file

    return lattices_of_matrix_file(file, reading)
