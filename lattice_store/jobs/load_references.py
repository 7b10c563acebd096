"""Store what was really said."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from lattice_loaders.transcripts.references import read_references
from lattice_store.options.loading import LoadReferencesOptions
from lattice_store.running.table import Table
from lattice_store.running.workspace import Workspace
from lattice_store.store.lattices import lattice_refs, write_references
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.reporting import log

_IDS_SHOWN = 10


def load_references(
    workspace: Workspace, references: Path | Mapping[str, str], corpus: str, options: LoadReferencesOptions
) -> Table:
    texts = read_references(references, options.encoding) if isinstance(references, Path) else references
    refs = {ref.id: ref for ref in lattice_refs(workspace.database, corpus) if not isinstance(ref, Failure)}
    unmatched = [lattice_id for lattice_id in texts if lattice_id not in refs]
    matched = {refs[lattice_id]: text for lattice_id, text in texts.items() if lattice_id in refs}
    if not matched:
        raise InputError(
            f"no reference id ({_some(unmatched) or 'there is none'}) is the id of a lattice in corpus '{corpus}' "
            f"({_some(list(refs))}); begin each line with its lattice's id"
        )
    write_references(workspace.database, matched)
    if unmatched:
        log.warning("%d reference ids match no lattice of corpus '%s': %s", len(unmatched), corpus, _some(unmatched))
    row = {"corpus": corpus, "references": len(matched), "lattices": len(refs), "unmatched": unmatched}
    return Table(tuple(row), [row])


def _some(ids: list[str]) -> str:
    return ", ".join(ids[:_IDS_SHOWN]) + (", ..." if len(ids) > _IDS_SHOWN else "")
