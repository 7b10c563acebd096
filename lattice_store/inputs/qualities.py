"""What each --quality stands for. An option that the user gives takes the place of its own part."""

from __future__ import annotations

from pathlib import Path
from typing import Final

from lattice_store.options.scoring import ScoringOptions
from lattice_store.support.defaults import BEST_RESCORERS, ENGLISH_MODEL, OTHER_RECOGNIZER

DEFAULT_QUALITY: Final = "fast"
_WHISPER = BEST_RESCORERS[:1]

# By the kind of recognizer, and the language; None stands for every other. Matrices and lattice files count as CTC.
_FAST: dict[tuple[str, str | None], ScoringOptions] = {
    ("ctc", "en"): ScoringOptions(lm=ENGLISH_MODEL),
    ("ctc", None): ScoringOptions(),
    # A posterior scale in the weights would also be the unit of the default weights of other scores.
    ("transducer", None): ScoringOptions(weights=Path("builtin:transducer"), posterior_scale=1.5),
    ("whisper", None): ScoringOptions(posterior_scale=1.5),
    ("lines", "en"): ScoringOptions(lm=ENGLISH_MODEL, unknown_penalty=1.0, weights=Path("builtin:lines")),
    ("lines", None): ScoringOptions(word_penalty=0.0, weights=Path("builtin:lines")),
}
_BEST: dict[tuple[str, str | None], ScoringOptions] = {
    ("ctc", "en"): ScoringOptions(lm=ENGLISH_MODEL, rescorer=BEST_RESCORERS, weights=Path("builtin:best")),
    ("ctc", None): ScoringOptions(rescorer=_WHISPER),
    ("transducer", None): ScoringOptions(rescorer=(OTHER_RECOGNIZER,), weights=Path("builtin:merged")),
}
QUALITIES = {"fast": _FAST, "best": _FAST | _BEST}


def recipe_of(quality: str | None, kind: str, language: str | None, given: ScoringOptions) -> ScoringOptions:
    """The weights of `best` suit only its own rescorers."""
    recipes = QUALITIES[quality if quality and not given.rescorer else DEFAULT_QUALITY]
    return recipes.get((kind, language), recipes[kind, None])
