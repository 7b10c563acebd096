"""Where exports go: one file or a folder, with symbol tables beside them, and never over an input."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import TextIO

from lattice_loaders.formats import WRITTEN_FORMATS
from lattice_loaders.lattices.common.symbols import SymbolWriter, table_beside
from lattice_loaders.lattices.common.writer import Export, Writer
from lattice_loaders.opening.output_file import STANDARD_OUTPUT, FileNames, whole_file
from lattice_loaders.protecting import Inputs
from lattice_loaders.transcripts.writers import WRITERS
from lattice_store.model.document import Document
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

_ARCHIVE_STEM = "lattices"


def writer_of(format_name: str) -> Writer:
    writer: Writer = import_module(f"lattice_loaders.{WRITTEN_FORMATS[format_name]}").WRITER
    return writer


class Destination(ExitStack):
    """A file that holds several lattices appears when the block ends, if any was written."""

    def __init__(self, output: str, to: str, inputs: Inputs, given_symbols: Mapping[int, str] | None) -> None:
        super().__init__()
        self._to, self._writer, self._inputs, self._given_symbols = to, writer_of(to), inputs, given_symbols
        self._names = FileNames()
        self._keys: set[str] = set()
        self._shared: tuple[TextIO, SymbolWriter] | None = None
        path = Path(output)
        self._is_folder = output != STANDARD_OUTPUT and _names_a_folder(output)
        if self._is_folder and self._writer.is_archive:
            path, self._is_folder = path / f"{_ARCHIVE_STEM}{self._writer.suffix}", False
        self._path = path
        if output == STANDARD_OUTPUT and self._writer.is_archive:
            raise InputError(f"--to {to} writes a symbol table too; give -o a file or a folder")
        if not self._is_folder:
            self._protect(path)

    def write(self, export: Export) -> Path | Failure:
        """The file that has the lattice, or why this one lattice cannot be written."""
        lattice, writer = export.lattice, self._writer
        key = re.sub(r"[\x00-\x20\x7f]", "_", lattice.id) if writer.has_bare_ids else lattice.id
        if self._keys and not self._is_folder and not writer.holds_many:
            raise InputError(f"{self._to} holds one lattice a file; give -o a folder, or choose one with --lattice")
        path = self._path
        try:
            if key in self._keys:
                raise InputError(f"a second lattice has the id {key}; export them apart")
            writer.check(lattice)
            if self._is_folder:
                path /= f"{self._names.stem_for(key)}{writer.suffix}"
                self._protect(path)
        except InputError as error:
            return Failure(lattice.id, str(error))
        if key != lattice.id:
            log.warning("%s ids cannot hold white space, so %r is written as %s.", self._to, lattice.id, key)
        if len(self._keys) == 1 and not self._is_folder and writer.readers_of_one:
            log.warning("%s only one lattice from a file; for them, give -o a folder.", writer.readers_of_one)
        self._keys.add(key)
        with ExitStack() as own_file:
            if not self._is_folder and self._shared is None:
                self._shared = self._open(self, path)
            out, symbols = self._shared or self._open(own_file, path)
            out.writelines(writer.lines(export, key, symbols))
        return path

    def _files(self, path: Path) -> Iterator[Path]:
        yield path
        if self._writer.has_symbols and str(path) != STANDARD_OUTPUT:
            yield table_beside(path)

    def _protect(self, path: Path) -> None:
        for file in self._files(path):
            self._inputs.protect(file)

    def _open(self, stack: ExitStack, path: Path) -> tuple[TextIO, SymbolWriter]:
        """The symbol table is finished first, so that no lattice file is ever without one."""
        symbols = SymbolWriter(self._given_symbols if self._writer.has_symbols else None)
        out, *tables = (stack.enter_context(whole_file(file)) for file in self._files(path))
        for table in tables:
            stack.callback(lambda table=table: table.writelines(symbols.lines()))  # type: ignore[misc]
        return out, symbols


def write_documents(documents: Sequence[Document], to: str, output: str, inputs: Inputs) -> Iterator[Path | Failure]:
    """The file of each. In a folder it is named for its id, and an id with folders gets those."""
    writer, names = WRITERS[to], FileNames()
    is_folder = output != STANDARD_OUTPUT and _names_a_folder(output)
    if len(documents) > 1 and not is_folder:
        raise InputError(f"{to} holds one document a file; give -o a folder, or choose one with --lattice")
    paths = [Path(output, names.path_for(it.id) + writer.suffix) if is_folder else Path(output) for it in documents]
    for path in paths:
        inputs.protect(path)
    for document, path in zip(documents, paths, strict=True):
        try:
            content = writer.content(document)
        except InputError as error:
            yield Failure(document.id, str(error))
            continue
        with whole_file(path) as out:
            out.buffer.write(content)
        yield path


def _names_a_folder(output: str) -> bool:
    if os.path.exists(output):  # noqa: PTH110 (never raises)
        return Path(output).is_dir()
    return output.endswith(("/", os.sep)) or not Path(output).suffix
