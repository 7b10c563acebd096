"""Machine code on disk. A file that is damaged counts as absent, and one that cannot be written is done without."""

import os
import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lattice_store.support.folders import cache_folder, move
from lattice_store.support.machine_code.kinds import Kind
from lattice_store.support.reporting import log

_BUILT = Path(__file__).with_name("built")  # setup.py puts the kernels that most commands use there


class Code(NamedTuple):
    object_file: bytes
    result_kind: Kind


def _folders() -> list[Path]:
    """In the order in which they are tried for writing."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return [*([Path(chosen)] if chosen else []), _BUILT.with_name("__pycache__"), cache_folder() / "kernels"]


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data, 1).to_bytes(4)


def find(name: str) -> Code | None:
    for folder in _BUILT, *_folders():
        with suppress(OSError):
            data = (folder / name).read_bytes()
            if data[:4] == _checksum(data[4:]):
                return Code(*pickle.loads(data[4:]))
    return None


def keep(name: str, code: Code) -> None:
    data = pickle.dumps(tuple(code))
    for folder in _folders():
        draft = folder / f"{name}.{os.getpid()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(data) + data)
            move(draft, folder / name)
            return
        except OSError as error:
            reason = error.strerror
            with suppress(OSError):
                draft.unlink()
    log.warning(
        "cannot keep compiled code in %s (%s), so each run compiles it again; set LATTICE_STORE_CACHE to a folder "
        "that can be written",
        folder,
        reason,
    )
