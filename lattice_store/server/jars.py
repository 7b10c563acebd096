"""Neo4j's jars: fetched once as `neo4j.lock` lists them, and checked against its hashes at every start."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from xml.etree import ElementTree

from filelock import FileLock

from lattice_store.support.errors import ServerError
from lattice_store.support.folders import cache_folder
from lattice_store.support.reporting import log, progress

MIRROR_VARIABLE = "LATTICE_STORE_MAVEN_MIRROR"
_DOWNLOAD_THREADS = 6
_ATTEMPTS = 3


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

    def matches(self, path: Path) -> bool:
        try:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except FileNotFoundError:
            return False


def neo4j_jars() -> list[Path]:
    return fetch_jars(locked_jars(), cache_folder() / "jars")


def locked_jars() -> list[Jar]:
    text = files("lattice_store.server").joinpath("neo4j.lock").read_text(encoding="utf-8")
    rows = (line.split() for line in text.splitlines() if not line.startswith("#"))
    return [Jar(sha256, *coordinates.split(":")) for sha256, coordinates in rows]


def fetch_jars(jars: Sequence[Jar], folder: Path) -> list[Path]:
    """The jars' files in `folder`. Those that are missing or damaged are downloaded."""
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / "download.lock"):
        if missing := [jar for jar in jars if not jar.matches(folder / jar.file_name)]:
            _download_all(missing, folder)
    return [folder / jar.file_name for jar in jars]


def maven_mirror() -> str | None:
    """The repository to use in place of Maven Central: ours if set, else the one in the user's Maven settings."""
    if address := os.environ.get(MIRROR_VARIABLE, "").strip():
        return address.rstrip("/")
    try:
        settings = ElementTree.parse(Path.home() / ".m2" / "settings.xml")
    except (OSError, ElementTree.ParseError):
        return None
    mirrors = [
        ({name.strip() for name in mirror.findtext("{*}mirrorOf", "").split(",")}, mirror.findtext("{*}url", ""))
        for mirror in settings.iterfind("{*}mirrors/{*}mirror")
    ]
    for wanted in ({"central"}, {"*", "external:*"}):  # as in Maven, a mirror that names the repository wins
        for names, url in mirrors:
            if names & wanted and "!central" not in names:
                return re.sub(r"\$\{env\.(\w+)\}", lambda name: os.environ.get(name[1], ""), url).strip().rstrip("/")
    return None


def _download_all(jars: Sequence[Jar], folder: Path) -> None:
    log.info("Downloading Neo4j (%d jars) to %s", len(jars), folder)
    unchecked, mirror = folder / "unchecked", maven_mirror()
    shutil.rmtree(unchecked, ignore_errors=True)  # jgo would take a cut-short file for a whole one
    pool = ThreadPoolExecutor(_DOWNLOAD_THREADS)
    try:
        with progress("Downloading Neo4j", len(jars)) as advance:
            for jar, path in zip(jars, pool.map(lambda jar: _download(jar, unchecked, mirror), jars), strict=True):
                path.replace(folder / jar.file_name)
                advance(1)
    finally:
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(unchecked, ignore_errors=True)


def _download(jar: Jar, folder: Path, mirror: str | None) -> Path:
    from jgo.maven import MavenContext

    for attempt in range(_ATTEMPTS):
        maven = MavenContext(
            repo_cache=folder / str(attempt), remote_repos={"mirror": mirror} if mirror else None, timeout=20
        )
        component = maven.project(jar.group, jar.artifact).at_version(jar.version)
        try:
            path = Path(component.artifact(classifier=jar.classifier).resolve())
        except RuntimeError:
            problem = "the repository does not have it, or refuses it"
        except OSError as error:  # its text may hold the mirror's password
            problem = error.strerror if isinstance(error.strerror, str) else type(error).__name__
        else:
            if jar.matches(path):
                return path
            problem = "its SHA-256 is not the locked one"
    source = re.sub(r"[^/]*@", "", mirror) if mirror else "Maven Central"
    raise ServerError(
        f"cannot download {jar.group}:{jar.artifact}:{jar.version} from {source}: {problem}; check the network, "
        f"or set HTTPS_PROXY, REQUESTS_CA_BUNDLE or {MIRROR_VARIABLE}"
    )
