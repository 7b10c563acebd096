"""Store a language model from a file."""

from __future__ import annotations

from pathlib import Path

from lattice_store.options.loading import LoadLmOptions
from lattice_store.results.models import check_model_name, save_language_model
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import read_model_file


def load_lm(workspace: Workspace, file: Path, name: str, options: LoadLmOptions) -> Table:
    check_model_name(name)
    return save_language_model(workspace, read_model_file(file, options.encoding), name, options.replace)
