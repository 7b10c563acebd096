"""Files that are dropped in. Each waits on disk with a note of its state, so its work outlives a restart."""

import hashlib
import json
import multiprocessing
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import psutil
from fastapi import APIRouter, HTTPException, Request
from filelock import FileLock

from lattice_loaders.opening.output_file import FileNames, whole_file
from lattice_store.jobs.load import load
from lattice_store.options.loading import LoadOptions
from lattice_store.options.reading import Reading
from lattice_store.options.scoring import Pruning, ScoringOptions
from lattice_store.running.table import Row
from lattice_store.running.workspace import Workspace
from lattice_store.store.catalog import check_name
from lattice_store.support.errors import Failure, InputError, LatticeStoreError
from lattice_store.support.folders import uploads_folder
from lattice_store.support.reporting import watch_progress

router = APIRouter(tags=["Uploads"])
MAX_UPLOAD_GB = 4
_NOTE = ".state.json"
_OPEN = "waiting", "running"


class Transcriber:
    """Runs one process at a low priority while files wait, so that searches go on."""

    def __init__(self) -> None:
        self._process: Any = None
        self._lock = threading.Lock()
        self.keep_going()

    def keep_going(self) -> None:
        with self._lock:
            if self._process and self._process.is_alive():
                return
            for path, note in _notes() if self._process and self._process.exitcode else ():
                if note["state"] == "running":
                    _write(
                        path, note | {"state": "failed", "error": "its transcription ended early; memory may be short"}
                    )
            if any(note["state"] in _OPEN for _, note in _notes()):
                self._process = multiprocessing.get_context("spawn").Process(target=_work, daemon=True)
                self._process.start()


@router.put("/uploads", status_code=202, openapi_extra={"requestBody": {"content": {"application/octet-stream": {}}}})
async def upload(request: Request, corpus: str, name: str) -> dict[str, Any]:
    """Store the body, of at most 4 GB, and transcribe it into the corpus. It may be any file that `load` takes."""
    check_name("corpus", corpus)
    check_name("file", name := name.replace("\\", "/").rpartition("/")[2].lstrip("."))
    too_large = HTTPException(
        413, f"{name} is larger than the limit of {MAX_UPLOAD_GB} GB; transcribe it by the command"
    )
    if int(request.headers.get("content-length", 0)) > MAX_UPLOAD_GB * 10**9:
        raise too_large
    uploads_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    (parent := uploads_folder(corpus)).mkdir(exist_ok=True)
    draft, digest, size = Path(mkdtemp(prefix=".", dir=parent)), hashlib.sha256(), 0
    file = FileNames().path_for(Path(name).stem) + FileNames().stem_for(f"_{Path(name).suffix[:16]}")[1:]
    try:
        with (draft / file).open("wb") as out:
            async for chunk in request.stream():
                if (size := size + len(chunk)) > MAX_UPLOAD_GB * 10**9:
                    raise too_large
                digest.update(chunk)
                out.write(chunk)
        folder = parent / hashlib.sha256(digest.digest() + file.encode()).hexdigest()[:10]
        folder.mkdir(exist_ok=True)
        (draft / file).replace(folder / file)
    finally:
        shutil.rmtree(draft)
    note = {"id": folder.name, "corpus": corpus, "name": name, "file": file, "state": "waiting", "created": time.time()}
    _write(folder / _NOTE, note)
    request.app.state.transcriber.keep_going()
    return note


@router.get("/uploads")
def uploads(request: Request) -> list[dict[str, Any]]:
    """Those that are not done. `state` is waiting; running, with its `progress`; or failed, with its `error`."""
    request.app.state.transcriber.keep_going()
    return [note for _, note in _notes()]


@router.delete("/uploads", status_code=204)
def dismiss(corpus: str, id: str) -> None:
    """Forget one that failed. Its file goes too, unless a part of it was stored."""
    for path, note in _notes():
        if (note["corpus"], note["id"], note["state"]) == (corpus, id, "failed"):
            path.unlink() if note.get("is_stored") else shutil.rmtree(path.parent)


def _notes() -> Iterator[tuple[Path, Row]]:
    """The oldest first."""
    found = []
    for path in uploads_folder().glob(f"*/*/{_NOTE}"):
        with suppress(OSError, ValueError):  # it was done meanwhile
            found.append((path, json.loads(path.read_bytes())))
    return iter(sorted(found, key=lambda it: it[1]["created"]))


def _write(path: Path, note: Row) -> None:
    with suppress(InputError, OSError):  # its corpus was deleted meanwhile
        if path.parent.exists():
            with whole_file(path) as out:
                json.dump(note, out)


def _work() -> None:
    def end_with_the_server() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(0)

    threading.Thread(target=end_with_the_server, daemon=True).start()
    psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
    with suppress(KeyboardInterrupt), FileLock(uploads_folder() / ".lock"), Workspace(jobs=1) as workspace:
        while found := next((it for it in _notes() if it[1]["state"] in _OPEN), None):
            _transcribe(workspace, *found)


def _transcribe(workspace: Workspace, path: Path, note: Row) -> None:
    _write(path, note := note | {"state": "running", "progress": 0})
    watch_progress(lambda _, share: _write(path, note | {"progress": round(share, 3)}))
    file = path.with_name(note["file"])
    try:
        rows = list(load(workspace, [file], note["corpus"], Reading(), Pruning(), ScoringOptions(), LoadOptions()).rows)
    except (LatticeStoreError, OSError) as error:
        rows = [Failure(note["name"], str(error))]
    if errors := [it.message.replace(str(file), note["name"]) for it in rows if isinstance(it, Failure)]:
        _write(path, note | {"state": "failed", "error": "\n".join(errors[:5]), "is_stored": len(errors) < len(rows)})
    else:
        path.unlink(missing_ok=True)
