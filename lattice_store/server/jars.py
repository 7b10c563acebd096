"""Neo4j's jars: fetched once as `neo4j.lock` lists them, and checked against its hashes at every start."""

from __future__ import annotations

import hashlib
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from filelock import FileLock

from lattice_store.server.maven import FetchError, Repository, repository
from lattice_store.support.errors import ServerError
from lattice_store.support.folders import cache_folder, move
from lattice_store.support.reporting import log, progress

_DOWNLOAD_THREADS = 6


@dataclass(frozen=True)
class Jar:
    sha256: str
    group: str
    artifact: str
    version: str
    classifier: str = ""

    @property
    def file_name(self) -> str:
        return "-".join(filter(None, (self.group, self.artifact, self.version, self.classifier))) + ".jar"

    @property
    def maven_path(self) -> str:
        return "/".join((*self.group.split("."), self.artifact, self.version, self.file_name[len(self.group) + 1 :]))

    def matches(self, path: Path) -> bool:
        try:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except OSError:
            return False


def neo4j_jars() -> list[Path]:
    return fetch_jars(locked_jars(), cache_folder() / "jars")


def locked_jars() -> list[Jar]:
    text = files("lattice_store.server").joinpath("neo4j.lock").read_text(encoding="utf-8")
    rows = (line.split() for line in text.splitlines() if not line.startswith("#"))
    return [Jar(sha256, *coordinates.split(":")) for sha256, coordinates in rows]


def fetch_jars(jars: Sequence[Jar], folder: Path) -> list[Path]:
    """The jars' files in `folder`. Those that are missing or damaged are downloaded."""
    if missing := [jar for jar in jars if not jar.matches(folder / jar.file_name)]:  # a whole cache may be read-only
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with FileLock(folder / "download.lock"):
                if missing := [jar for jar in missing if not jar.matches(folder / jar.file_name)]:
                    _download_all(missing, folder)
        except OSError as error:
            raise ServerError(
                f"cannot keep Neo4j's jars (150 MB) in {folder}: {error.strerror or error}; make room for them there, "
                "or set LATTICE_STORE_CACHE"
            ) from error
    return [folder / jar.file_name for jar in jars]


def _download_all(jars: Sequence[Jar], folder: Path) -> None:
    log.info("Downloading Neo4j (%d jars) to %s", len(jars), folder)
    unchecked, source = folder / "unchecked", repository()
    unchecked.mkdir(exist_ok=True)
    pool = ThreadPoolExecutor(_DOWNLOAD_THREADS)
    try:
        with progress("Downloading Neo4j", len(jars)) as advance:
            for path in pool.map(lambda jar: _download(jar, source, unchecked), jars):
                move(path, folder / path.name)
                advance(1)
    finally:
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(unchecked, ignore_errors=True)


def _download(jar: Jar, source: Repository, folder: Path) -> Path:
    try:
        (path := folder / jar.file_name).write_bytes(source.fetch(jar.maven_path))
        if not jar.matches(path):
            raise FetchError("its SHA-256 is not the locked one; check for a proxy, or use another mirror")
    except FetchError as error:
        raise ServerError(f"cannot download {jar.group}:{jar.artifact}:{jar.version} from {source}: {error}") from None
    return path
