"""From MODEL, a file or a stored name, to a tagger or a trellis model in whichever process needs it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from lattice_loaders.models.trained_models import read_model_file
from lattice_store.handwriting.sss import SssModel
from lattice_store.handwriting.tables import sss_from
from lattice_store.model.language_model import LanguageModel
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import ModelRef, looks_like_a_file, names_a_file
from lattice_store.support.errors import InputError
from lattice_store.tagger.model import Tagger
from lattice_store.tagger.tables import tagger_from


@dataclass(frozen=True)
class SssRef:
    """Small enough to send with every task."""

    name: str  # the stored name, or the file's absolute path
    digest: str

    def get(self, workspace: Workspace) -> SssModel:
        return workspace.model(("sss", self.digest), lambda: self._fetch(workspace))

    def _fetch(self, workspace: Workspace) -> SssModel:
        ref, model = _read_sss(self.name) if looks_like_a_file(self.name) else _pull_sss(workspace, self.name)
        if ref != self:
            raise InputError(f"the model {self.name} is no longer the one that this work began with; do it again")
        return model


def find_sss(workspace: Workspace, name: str) -> SssRef:
    """Every fault of the model shows here, before any lattice is read."""
    if names_a_file(name):
        ref, model = _read_sss(name)
        workspace.model(("sss", ref.digest), lambda: model)
        return ref
    from lattice_store.store.models import find_model

    properties = find_model(workspace.database, "sss", name).properties
    _stored_lm(workspace, name, properties["lm"], properties["lm_digest"])
    ref = SssRef(name, properties["digest"])
    ref.get(workspace)
    return ref


def find_tagger(workspace: Workspace, name: str) -> tuple[Tagger, dict[str, str]]:
    """The tagger, and the properties by which a run names it."""
    if names_a_file(name):
        tables, _ = read_model_file(name, "tagger")
        return tagger_from(tables), {"tagger": str(Path(name).absolute()), "tagger_digest": tables.digest}
    from lattice_store.store.models import find_model
    from lattice_store.store.tables import pull_tables

    stored = find_model(workspace.database, "tagger", name)
    digest = stored.properties["digest"]
    tagger = workspace.model(("tagger", digest), lambda: tagger_from(pull_tables(workspace.database, stored)))
    return tagger, {"tagger": name, "tagger_digest": digest}


def _read_sss(path: str) -> tuple[SssRef, SssModel]:
    tables, lm = read_model_file(path, "sss")
    assert lm is not None
    return SssRef(str(Path(path).absolute()), tables.digest), sss_from(tables, lm)


def _pull_sss(workspace: Workspace, name: str) -> tuple[SssRef, SssModel]:
    from lattice_store.store.models import find_model
    from lattice_store.store.tables import pull_tables

    stored = find_model(workspace.database, "sss", name)
    tables = pull_tables(workspace.database, stored)
    lm = _stored_lm(workspace, name, stored.properties["lm"], stored.properties["lm_digest"])
    return SssRef(name, tables.digest), sss_from(tables, lm)


def _stored_lm(workspace: Workspace, user: str, name: str, digest: str) -> LanguageModel:
    """The word n-gram of a stored trellis model, under any name that it has now."""
    from lattice_store.store.tables import language_model_with

    found = language_model_with(workspace.database, digest)
    if found is None:
        raise InputError(
            f"the trellis model '{user}' needs the language model '{name}', which was deleted or replaced; "
            "load that one again with `load-lm`, or run `train sss` again"
        )
    return ModelRef(found, digest).get(workspace)
