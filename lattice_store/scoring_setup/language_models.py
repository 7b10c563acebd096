"""From MODEL, a file or a stored name, to a language model in whichever process needs it."""

from __future__ import annotations

import os
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from lattice_loaders.models.listed_ngrams import warn_of_missing_marks
from lattice_store.model.language_model import LanguageModel
from lattice_store.running.workspace import Workspace
from lattice_store.store.model_cache import cached_model, keep_model, model_of_file
from lattice_store.support.defaults import ENGLISH_MODEL
from lattice_store.support.errors import InputError

_FILE_SUFFIXES = (".arpa", ".lm", ".gz", ".bz2", ".xz", ".csv", ".tsv", ".json")
_BUILTIN = "builtin:"


def names_a_file(model: str) -> bool:
    """An existing file wins over a stored name. A missing one is an error here, so that no server starts for it."""
    if os.path.exists(model) and not os.path.isdir(model):  # noqa: PTH110, PTH112 - these never raise
        return True
    if model.startswith(_BUILTIN):
        return True
    if looks_like_a_file(model):
        raise InputError(f"{model}: no such file; give a model file, or a name that `lattice-store list` shows")
    return False


def looks_like_a_file(name: str) -> bool:
    return "/" in name or os.sep in name or name.lower().endswith(_FILE_SUFFIXES) or name.startswith(_BUILTIN)


def _file_of(path: Path) -> Path:
    """The built-in model is a file in the package pocketsphinx, which need not be imported."""
    if not str(path).startswith(_BUILTIN):
        return path
    if str(path) != ENGLISH_MODEL:
        raise InputError(f"there is no model {path}; the one built in is {ENGLISH_MODEL}")
    if not (package := find_spec("pocketsphinx")) or not package.origin:
        raise InputError(f'{path} needs the package pocketsphinx; in the checkout, run: pip install ".[audio]"')
    return Path(package.origin).parent / "model" / "en-us" / "en-us.lm.bin"


@dataclass(frozen=True)
class ModelRef:
    """Small enough to send with every task."""

    name: str  # the stored name, the file's absolute path, or builtin:en-us
    digest: str
    encoding: str | None = None  # of a file that is not UTF-8
    excerpt: LanguageModel | None = None  # serves one lattice in the place of a model that is gone

    def get(self, workspace: Workspace) -> LanguageModel:
        if self.excerpt is not None:
            return self.excerpt
        return workspace.model(("lm", self.digest), lambda: cached_model(self.digest) or self._fetch(workspace))

    def _fetch(self, workspace: Workspace) -> LanguageModel:
        if not looks_like_a_file(self.name):
            from lattice_store.store.models import find_model
            from lattice_store.store.ngrams import pull_language_model

            model = pull_language_model(workspace.database, find_model(workspace.database, "lm", self.name).properties)
            keep_model(model)
        elif _file_of(Path(self.name)).is_file():
            model = _read(Path(self.name), None, self.encoding)
        else:
            raise InputError(f"{self.name}: no such file where the work runs; store the model with `load-lm`")
        if model.digest != self.digest:
            raise InputError(f"the model {self.name} is no longer the one that this work began with; do it again")
        return model


def read_model_file(path: Path, encoding: str | None = None, fallback: str | None = None) -> LanguageModel:
    model = _read(path, encoding, fallback)
    warn_of_missing_marks(str(path), model.vocabulary)
    return model


def _read(path: Path, encoding: str | None, fallback: str | None) -> LanguageModel:
    if (file := _file_of(path)) != path:
        path, encoding, fallback = file, None, None

    def read() -> LanguageModel:
        from lattice_loaders.models.language_models import read_language_model  # a cached model needs no reader

        return read_language_model(path, encoding, fallback)

    return model_of_file(path, read, encoding, fallback)


def find_language_model(workspace: Workspace, model: str, encoding: str | None = None) -> ModelRef:
    """`encoding` is that of the command's other files. It applies to a model file that is not UTF-8."""
    if names_a_file(model):
        read = read_model_file(Path(model), fallback=encoding)
        workspace.model(("lm", read.digest), lambda: read)
        return ModelRef(model if model.startswith(_BUILTIN) else str(Path(model).absolute()), read.digest, encoding)
    from lattice_store.store.models import find_model

    return ModelRef(model, find_model(workspace.database, "lm", model).properties["digest"])
