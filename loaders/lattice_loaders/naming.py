"""Give each file of a batch a name of its own, from which the ids of its lattices are made."""

from __future__ import annotations

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from lattice_loaders.opening.input_file import stem_of


class NamedFile(NamedTuple):
    path: Path
    name: str | None = None  # None where its own stem will do

    @property
    def stem(self) -> str:
        return self.name or _as_text(stem_of(self.path.name))


def named_files(found: Iterable[tuple[Path, Path]]) -> dict[Path, NamedFile]:
    """From each file, with the file or folder that the user named for it.

    Namesakes take in their folders, from the one that was named; those in one folder keep their suffixes.
    """
    namesakes: dict[str, dict[Path, Path]] = defaultdict(dict)
    for file, given in found:
        namesakes[NamedFile(file).stem].setdefault(file, file.parent if file == given else given)
    named: dict[Path, NamedFile] = {}
    for stem, files in namesakes.items():
        names = _distinct(stem, files) if len(files) > 1 else {}
        named |= {file: NamedFile(file, names.get(file)) for file in files}
    return named


def _as_text(name: str) -> str:
    return unicodedata.normalize("NFC", name.encode(errors="replace").decode())


def _distinct(stem: str, roots: dict[Path, Path]) -> dict[Path, str]:
    whole = {it: Path(os.path.abspath(it)) for it in (*roots, *roots.values())}  # noqa: PTH100 (links stay as named)
    root = Path(os.path.commonpath([whole[it] for it in roots.values()]))
    paths = {file: whole[file].relative_to(root) for file in roots}
    count = len(set(paths.values()))
    forms = {file: (it.with_name(stem), it.with_suffix(""), it) for file, it in paths.items()}
    for form in range(3):
        names = {file: _as_text(it[form].as_posix()) for file, it in forms.items()}
        if len(set(names.values())) == count:
            break
    return names
