"""Where the picture of a page is."""

from __future__ import annotations

import os
from pathlib import PureWindowsPath

from lattice_loaders.opening.input_file import InputFile


def image_path(file: InputFile, name: str) -> str:
    """Absolute. The name is as the engine was given it, in whichever folder it ran."""
    folder, name = file.path.parent, name.removeprefix("file://")
    for path in folder / name, folder / PureWindowsPath(name).name, folder / ".." / name, file.path.cwd() / name:
        if os.path.isfile(path):  # noqa: PTH113 (never raises)
            return os.path.abspath(path)  # noqa: PTH100 (links stay)
    return str((folder / name).absolute())
