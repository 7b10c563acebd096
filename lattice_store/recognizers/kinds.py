"""From a model's name to its kind of recognizer."""

from __future__ import annotations

import os
from pathlib import Path

from lattice_store.neural.loading import model_type_of, revision_of
from lattice_store.recognizers.ctc.recognizer import CtcRecognizer
from lattice_store.recognizers.interface import Recognizer
from lattice_store.recognizers.lines.recognizer import LineRecognizer
from lattice_store.recognizers.transducer.recognizer import TransducerRecognizer
from lattice_store.recognizers.whisper import WhisperRecognizer

_TRANSDUCERS = {"parakeet_tdt": "AutoModelForTDT", "parakeet_rnnt": "AutoModelForRNNT"}


def recognizer_named(name: str) -> Recognizer:
    """Its network is loaded only when a recording needs it."""
    name = str(Path(name).resolve()) if os.path.isdir(name) else name  # noqa: PTH112 (never raises)
    revision = revision_of(name)
    if (model_type := model_type_of(name)) == "whisper":
        return WhisperRecognizer(name, revision)
    if model_type == "vision-encoder-decoder":
        return LineRecognizer(name, revision)
    if class_name := _TRANSDUCERS.get(model_type):
        return TransducerRecognizer(name, revision, class_name)
    return CtcRecognizer(name, revision)
