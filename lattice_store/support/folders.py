"""Where lattice-store keeps things on this machine, and how it moves them."""

import hashlib
import os
import sys
import time
from pathlib import Path

import platformdirs

_PATIENCE_SECONDS = 5


def home_folder() -> Path:
    """The local server's data, password and logs."""
    return _folder("LATTICE_STORE_HOME", platformdirs.user_data_path("lattice-store", appauthor=False))


def cache_folder() -> Path:
    """What can be fetched or built again: jars, compiled language models and kernels."""
    return _folder("LATTICE_STORE_CACHE", platformdirs.user_cache_path("lattice-store", appauthor=False))


def uploads_folder(corpus: str | None = None) -> Path:
    """`serve` keeps what is dropped into a corpus there, each file in a folder of its own."""
    return home_folder() / "uploads" / ("" if corpus is None else hashlib.sha256(corpus.encode()).hexdigest()[:12])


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
