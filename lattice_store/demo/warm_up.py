"""Compile the kernels that a first `decode` needs, by running it on the demo's files. `setup.py` does this.

python -m lattice_store.demo.warm_up
"""

import logging
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from lattice_loaders.models.language_models import read_language_model
from lattice_store.demo.script import DATA
from lattice_store.jobs.decode import decode
from lattice_store.options.decoding import DecodeOptions
from lattice_store.options.reading import Source
from lattice_store.options.scoring import ScoringOptions
from lattice_store.running.workspace import Workspace
from lattice_store.support.errors import Failure, InputError

_MODEL = DATA / "harbor.arpa.gz"


def _decode(**given: Any) -> None:
    logging.disable(logging.WARNING)
    given.setdefault("inputs", DATA / "lattices")
    options = Source.from_keywords(given), ScoringOptions.from_keywords(given), DecodeOptions.from_keywords(given)
    with Workspace(jobs=1) as workspace:
        for row in decode(workspace, *options).rows:
            if isinstance(row, Failure):
                raise InputError(row.message)


def _best_paths() -> None:
    read_language_model(_MODEL)
    _decode(lm=_MODEL, confidence=False)


def _ranked_paths() -> None:
    _decode(nbest=2)
    _decode(lm=_MODEL, nbest=2)


def _matrix() -> None:
    letters = "_|fog"
    with TemporaryDirectory() as folder:
        Path(folder, "tokens.txt").write_text("\n".join(["<blank>", *letters[1:]]), encoding="utf-8")
        np.save(Path(folder, "fog.npy"), np.eye(len(letters))[[letters.index(it) for it in "f_og|"]] * 0.9 + 0.02)
        _decode(inputs=Path(folder, "fog.npy"), lm=_MODEL, confidence=False)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:  # they start at different ends, and each finds what the other has compiled
        for done in [pool.submit(it) for it in (_best_paths, _ranked_paths, _matrix)]:
            done.result()
