"""Neo4j's own dump files, which any Neo4j from 5.26 on can load."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from lattice_store.server.admin import run_admin
from lattice_store.server.disk import Disk
from lattice_store.server.layout import Layout
from lattice_store.support.errors import ServerError, file_error
from lattice_store.support.folders import move

_DUMP_MARK = b"DZV1", b"DGV1", b"\x28\xb5\x2f\xfd"  # Zstandard, gzip, and Zstandard as Neo4j 4 wrote it
_LEAST_GROWTH = 5  # of a dump when it is unpacked


def check_target(layout: Layout, file: Path, replace: bool) -> None:
    if any(map(layout.is_at, Path(os.path.realpath(file.parent), file.name).parents)):
        raise file_error(file, None, f"is among the store's own files; name a file outside {layout.root}")
    if file.exists() and not file.is_file():
        raise file_error(file, None, "is not a file; name one, such as store.dump")
    if file.exists() and not replace:
        raise file_error(file, None, "exists already; name another file, or give --replace")
    try:
        tempfile.TemporaryFile(dir=file.parent).close()
    except OSError as error:
        raise file_error(file, None, f"cannot be written: {error.strerror}") from error


def check_dump(file: Path) -> None:
    try:
        with file.open("rb") as dump:
            mark = dump.read(4)
    except OSError as error:
        raise file_error(file, None, f"cannot be read: {error.strerror}") from error
    if mark not in _DUMP_MARK:
        raise file_error(file, None, "is not a Neo4j dump; give a file that `lattice-store server backup` wrote")


def write_dump(layout: Layout, copy: Layout, file: Path) -> None:
    """Dump a cleanly stopped copy of the store. `file` appears only when it is whole, and is private."""
    with tempfile.TemporaryDirectory(prefix=".lattice-store-", dir=file.absolute().parent) as folder:
        run_admin(layout, copy.root, f"write {file}", "database", "dump", "neo4j", f"--to-path={folder}")
        Path(folder, "neo4j.dump").chmod(0o600)
        move(Path(folder, "neo4j.dump"), file)


def unpack_dump(layout: Layout, file: Path) -> Path:
    """A new data folder, beside the one in use, with the dump's database."""
    home = Path(tempfile.mkdtemp(dir=layout.clear_scratch()))
    try:
        with file.open("rb") as dump:
            run_admin(layout, home, f"read {file}", "database", "load", "neo4j", "--from-stdin", stdin=dump)
    except ServerError as error:
        was_full, needed_bytes = Disk(layout).is_full, _LEAST_GROWTH * file.stat().st_size
        layout.clear_scratch()  # what was unpacked may be what fills the disk
        if was_full:
            raise Disk(layout).shortage(f"what {file} holds", needed_bytes) from error
        raise
    return home / "data"


def copy_logins(layout: Layout, data: Path) -> None:
    """A dump or a copy lacks the logins: they are in the `system` database of the stopped server."""
    for part in ("databases", "transactions"):
        if (layout.data / part / "system").is_dir():
            shutil.rmtree(data / part / "system", ignore_errors=True)
            shutil.copytree(layout.data / part / "system", data / part / "system")
