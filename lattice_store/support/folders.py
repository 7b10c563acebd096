"""Where lattice-store keeps things on this machine, and how it moves them."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

_PATIENCE_SECONDS = 5
_CACHED = "jars", "kernels", "models-", "rankings", "recordings"  # a folder that holds anything else is not ours alone


def home_folder() -> Path:
    """The local server's data, password and logs."""
    return _folder("LATTICE_STORE_HOME", platformdirs.user_data_path("lattice-store", appauthor=False))


def cache_folder() -> Path:
    """What can be fetched or built again: jars, compiled language models and kernels."""
    return _folder("LATTICE_STORE_CACHE", platformdirs.user_cache_path("lattice-store", appauthor=False))


def private_cache(name: str) -> Path:
    """A folder of the cache that only the user can enter, for what is made from their data. Raises `OSError`."""
    (folder := cache_folder() / name).mkdir(mode=0o700, parents=True, exist_ok=True)
    if folder.stat().st_mode & 0o077:
        folder.chmod(0o700)
    root = folder.parent
    if root.stat().st_mode & 0o077 and all(it.name.startswith(_CACHED) for it in root.iterdir()):
        with suppress(PermissionError):  # it is somebody else's
            root.chmod(0o700)
    return folder


def move(source: Path, target: Path) -> None:
    """`Path.replace`. Windows refuses that while another program has either open, as a virus scanner briefly does."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            source.replace(target)
            return
        except PermissionError:
            if sys.platform != "win32" or time.monotonic() > deadline:
                raise
        time.sleep(0.05)


def _folder(variable: str, default: Path) -> Path:
    # Unlike Path's, this `expanduser` does not raise for a user who has no home folder.
    return Path(os.path.expanduser(os.environ.get(variable) or default)).absolute()  # noqa: PTH111
