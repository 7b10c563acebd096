"""From a model's name to its kind of recognizer."""

from __future__ import annotations

import os
from pathlib import Path

from lattice_store.recognizers.ctc.recognizer import CtcRecognizer
from lattice_store.recognizers.interface import Recognizer
from lattice_store.recognizers.networks import revision_of


def recognizer_named(name: str) -> Recognizer:
    """Its network is loaded only when a recording needs it."""
    name = str(Path(name).resolve()) if os.path.isdir(name) else name  # noqa: PTH112 (never raises)
    return CtcRecognizer(name, revision_of(name))
