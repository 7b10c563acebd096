"""Which document of a corpus each file is, and whether the store already has what recognizing it would give."""

from __future__ import annotations

import hashlib
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lattice_loaders.finding import holds_a_recording
from lattice_loaders.naming import NamedFile
from lattice_store.inputs.other_systems import files_of_system
from lattice_store.inputs.qualities import DEFAULT_QUALITY, QUALITIES
from lattice_store.media.files import digest_of, whole_path
from lattice_store.options.reading import Reading
from lattice_store.options.scoring import Pruning
from lattice_store.running.table import Row
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.store.documents import StoredDocument, move_document, read_documents
from lattice_store.support import defaults
from lattice_store.support.errors import Failure, InputError
from lattice_store.support.lazy import lazy
from lattice_store.support.reporting import log

_OF_FILES = "words", "tokens", "lexicon", "layout"
_FLAGS = {"others": "with", "format": "from", "frame_shift_seconds": "frame-shift", "search_beam": "beam"}


@dataclass(frozen=True)
class AlreadyStored(Failure):
    """It keeps a recording's place in the batch, as a failure would."""

    rows: tuple[Row, ...] = ()


@dataclass(eq=False)
class Claims:
    workspace: Workspace
    corpus: str
    reading: Reading
    setup: ScoringSetup
    pruning: Pruning
    replaces: bool
    _documents: dict[str, StoredDocument] = field(default_factory=dict)

    def claimed(self, inputs: Iterable[object]) -> Iterator[object]:
        """Each file under the name of its document. A recording that needs no work gives way to the reason."""
        self._documents = read_documents(self.workspace.database, self.corpus)
        by_path: dict[str | None, list[StoredDocument]] = {}
        for it in self._documents.values():
            by_path.setdefault(it.path, []).append(it)
        inputs = list(inputs)
        taken = {it.stem for it in inputs if isinstance(it, NamedFile)}
        for given in inputs:
            if not (self._documents and isinstance(given, NamedFile) and os.path.isfile(given.path)):  # noqa: PTH113
                yield given
                continue
            is_recording, stem = holds_a_recording(given.path), NamedFile(given.path).stem
            here = by_path.get(whole_path(given.path), ())
            known = next((it for it in here if is_recording or it.id.rpartition("/")[2] == stem), None)
            try:
                known = known or (self._moved(given) if is_recording else None)
                name = known.id if known else self._free_name(given, is_recording, taken)
            except InputError:  # it is named when it is read
                yield given
                continue
            taken.add(name)
            if is_recording and name in self._documents and not self.replaces:
                yield from self._instead(given, self._documents[name])
            else:
                yield given._replace(name=name)

    def recipe(self, document: str, is_recording: bool, line_recognizer: str | None = None) -> str:
        """Every setting that shapes a lattice, with a digest for each file and a revision for each model."""
        if line_recognizer:
            settings = self._settings | {"recognizer": _revision(line_recognizer)}
        else:
            settings = self._settings | (self._models if is_recording or self.reading.quality else {})
        if self._others:
            own = [it.get(document) or sorted(it.values()) for it in self._others]
            settings["with"] = _digest(own)
        return json.dumps(settings, sort_keys=True)

    def _moved(self, file: NamedFile) -> StoredDocument | None:
        """A copy under another name, beside its original, is a document of its own."""
        digest = digest_of(file.path)
        for it in (it for it in self._documents.values() if it.digest == digest):
            if not os.path.lexists(it.path or ""):
                move_document(self.workspace.database, self.corpus, it.id, path := whole_path(file.path))
                self._documents[it.id] = it._replace(path=path)
                log.info("%s is the recording of %s, in a new place", file.path, it.id)
                return it
            if it.id.rpartition("/")[2] == NamedFile(file.path).stem:
                return it
        return None

    def _free_name(self, file: NamedFile, is_recording: bool, taken: set[str]) -> str:
        """Another file of the same name is another document. With --replace, it is so only among recordings."""
        name, other = file.stem, self._documents.get(file.stem)
        if other is None or other.digest is None or (self.replaces and not is_recording):
            return name
        if other.digest == digest_of(file.path) or other.path == whole_path(file.path):
            return name
        whole = Path(whole_path(file.path))
        if whole.parent == Path(other.path or "").parent:
            name += whole.suffix
        folders = list(whole.parent.parts[1 : len(whole.parts) - 1 - name.count("/")])
        while folders and (name in self._documents or name in taken):
            name = f"{folders.pop()}/{name}"
        log.info("corpus '%s' has another %s, from %s; so %s is %s", self.corpus, other.id, other.path, file.path, name)
        return name

    def _instead(self, file: NamedFile, document: StoredDocument) -> Iterator[Failure]:
        from lattice_store.inputs.recognition import damage_of

        stored, problem = document.lattices[0].get("recipe"), None
        if document.digest != digest_of(file.path):
            problem = "from other content"
        elif stored is None:
            problem = "from settings that were not recorded"
        elif differing := _differing(json.loads(stored), json.loads(self.recipe(document.id, True))):
            problem = f"with another {' and '.join(differing)}"
        if problem:
            advice = "give --replace to recognize it anew, which keeps its corrections and drops its runs' paths"
            yield Failure(document.id, f"{file.path}: corpus '{self.corpus}' has {document.id} {problem}; {advice}")
            return
        for damage in dict.fromkeys(filter(None, (it.get("damage") for it in document.lattices))):
            yield damage_of(document.id, str(file.path), damage)
        rows = (
            {"lattice": it["id"], "status": "unchanged", "states": it["states"], "arcs": it["arcs"]}
            for it in document.lattices
        )
        yield AlreadyStored(document.id, "", tuple(rows))

    @lazy
    def _settings(self) -> dict[str, Any]:
        given = {name: it for name, it in {**vars(self.reading), **vars(self.pruning)}.items() if name != "others"}
        given |= self.setup.identity | {"quality": None, "recognizer": None}
        given["rescorer"] = [_revision(it.given) for it in self.setup.rescorers]
        return {
            _FLAGS.get(name, name.removesuffix("_digest").replace("_", "-")): _content(it, name in _OF_FILES)
            for name, it in given.items()
            if it is not None and it is not False and not (isinstance(it, tuple | list) and not it)
        }

    @lazy
    def _models(self) -> dict[str, Any]:
        from lattice_store.scoring_setup.combining import find_weights

        recipes = list(QUALITIES[quality := self.reading.quality or DEFAULT_QUALITY].values())
        parts = [
            (it.lm, list(map(_revision, it.rescorer or ())), it.weights and find_weights(it.weights).to_json())
            for it in recipes
        ]
        recognizer = _revision(self.reading.recognizer or defaults.RECOGNIZER)
        return {"quality": f"{quality} {_digest(parts)}", "recognizer": recognizer}

    @lazy
    def _others(self) -> list[dict[str, str]]:
        """For each system, the digest of each of its files by name."""
        return [dict(map(_named_digest, files_of_system(other))) for other in self.reading.others]


def _named_digest(given: object) -> tuple[str, str]:
    """A pipe or a Python object cannot be told to be the same as last time."""
    if isinstance(given, NamedFile) and str(given.path) != "-" and (given.path.is_file() or not given.path.exists()):
        return given.stem, digest_of(given.path)
    return "", secrets.token_hex()


def _differing(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return [f"--{name}" for name in sorted({*old, *new}) if old.get(name) != new.get(name)]


def _revision(model: object) -> str:
    """Nothing tells whether a function is the same as last time."""
    from lattice_store.neural.loading import revision_of

    return revision_of(model) if isinstance(model, str) else secrets.token_hex()


def _content(value: Any, may_be_file: bool) -> Any:
    is_file = may_be_file and isinstance(value, str | Path) and os.path.isfile(value)  # noqa: PTH113 (never raises)
    return digest_of(Path(value)) if is_file else value if isinstance(value, str | int | float) else _digest(value)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]
