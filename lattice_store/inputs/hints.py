"""What a recognizer is told beforehand: the words of --lexicon, else those of --lm; and --hotwords."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from lattice_loaders.models.language_models import holds_a_model
from lattice_loaders.opening.input_file import InputFile
from lattice_loaders.recordings.word_lists import read_word_list
from lattice_store.options.reading import Reading
from lattice_store.options.scoring import NO_MODEL
from lattice_store.recognizers.interface import Hints
from lattice_store.running.workspace import Workspace
from lattice_store.scoring_setup.language_models import find_language_model
from lattice_store.scoring_setup.mixtures import parts_of
from lattice_store.scoring_setup.resolving import ScoringSetup
from lattice_store.support import defaults

_USUAL_WEIGHT = 1.0  # of hotwords, at the scales of a recognizer's lattice


def hints_of(workspace: Workspace, reading: Reading, setup: ScoringSetup, usual_model: str | None) -> Hints:
    """The words of `usual_model` serve if the user named none."""
    hints = Hints(reading.language, reading.lattice_beam, separator=reading.separator)
    if setup.hotwords:
        strength = max(1.0, (setup.options.hotword_weight or 0) / _USUAL_WEIGHT)
        factors = setup.hotwords.get(workspace).factors
        hints = replace(hints, hotwords={word: factor * strength for word, factor in factors.items()})
    ref = setup.lm if reading.lexicon is None else None
    if ref is None:
        if (name := reading.lexicon or usual_model) is None or name == NO_MODEL:
            return hints
        if (path := Path(name)).is_file() or path.suffix.lower() in (".txt", ".dict"):
            with InputFile(path, fallback=reading.encoding) as file:
                if not holds_a_model(file):
                    return _with_list(hints, file, setup)
        ref = find_language_model(workspace, name, reading.encoding)
    return replace(hints, models=[part.get(workspace) for part in parts_of(ref)], words_name=ref.name)


def _with_list(hints: Hints, file: InputFile, setup: ScoringSetup) -> Hints:
    """With no model to score the words, the list alone tells known ones from unknown."""
    given = setup.options.unknown_penalty
    penalty = None if setup.lm else defaults.UNKNOWN_PENALTY if given is None else abs(given)
    return replace(hints, words=[*read_word_list(file)], words_name=str(file.path.absolute()), unlisted_penalty=penalty)
