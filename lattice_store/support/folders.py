"""Where lattice-store keeps things on this machine."""

import os
from pathlib import Path

import platformdirs


def home_folder() -> Path:
    """The local server's data, password and logs."""
    return _folder("LATTICE_STORE_HOME", platformdirs.user_data_path("lattice-store", appauthor=False))


def cache_folder() -> Path:
    """What can be fetched or built again: jars and compiled language models."""
    return _folder("LATTICE_STORE_CACHE", platformdirs.user_cache_path("lattice-store", appauthor=False))


def _folder(variable: str, default: Path) -> Path:
    return Path(os.environ.get(variable) or default).expanduser().absolute()
