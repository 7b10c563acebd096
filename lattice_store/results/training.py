"""What the jobs that train share: their text, and the saving of a model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from lattice_loaders.models.trained_models import write_model_file
from lattice_loaders.protecting import Inputs
from lattice_store.model.language_model import LanguageModel
from lattice_store.model.tables import Tables
from lattice_store.options.saving import Target
from lattice_store.running.table import Row, Table
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import InputError, file_error
from lattice_store.support.reporting import progress

Item = TypeVar("Item")


def check_target(target: Target, *inputs: object) -> None:
    """Find what would stop the saving before the training is done."""
    if target.name is not None:
        from lattice_store.results.models import check_model_name

        check_model_name(target.name)
    elif (output := target.output) is not None and output.exists():
        if output.is_dir():
            raise InputError(f"{output}: is a folder; give a file name")
        Inputs(*inputs).protect(output)


def save_tables(
    workspace: Workspace, tables: Tables, target: Target, lm: LanguageModel | None = None, lm_name: str | None = None
) -> str:
    """A file carries `lm`; the store names it."""
    if target.output is not None:
        write_model_file(target.output, tables, lm)
        return "written"
    from lattice_store.store.tables import write_tables

    notes = {} if lm_name is None else {"lm": lm_name}
    with progress(f"Writing {target.label}", tables.size) as advance:
        return write_tables(workspace.database, tables, target.label, target.replace, notes, advance)


def summary(target: Target, row: Row) -> Table:
    """No row when the model itself went to standard output."""
    return Table(tuple(row), [] if str(target.output) == "-" else [row])


def not_empty(file: Path, items: Iterable[Item]) -> Iterator[Item]:
    is_empty = True
    for item in items:
        is_empty = False
        yield item
    if is_empty:
        raise file_error(file, None, "holds no words to train on; check that it is the right file")
